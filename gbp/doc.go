// Package gbp estimates the marginals and the partition function of a discrete
// graphical model by generalized belief propagation (GBP).
//
// A [Model] is a product of [Factor] tables. A [RegionGraph] chooses the
// approximation: [Bethe] gives belief propagation, [ClusterVariation] Kikuchi's
// method on any clusters, and [Grid] that method on the windows of a grid. A
// [Solver] finds the beliefs at which the free energy of the graph is
// stationary. They are exact if the graph has no loop. For bits on a grid, with
// factors that fit in 3x3 windows, [Strips] finds them far sooner.
//
// The theory is that of Yedidia, Freeman and Weiss, "Constructing Free-Energy
// Approximations and Generalized Belief Propagation Algorithms". Equation
// numbers are those of Matcha, Roy, Bahrami, Vasic and Garani Srinivasa, "2-D LDPC
// Codes and Joint Detection and Decoding for Two-Dimensional Magnetic
// Recording", with these corrections:
//
//   - The entropy (19) takes a minus sign.
//   - A counting number (21) is one less the sum over all ancestors.
//   - A belief (31) holds the factors inside its region, not those of the
//     ancestors, and no message from one of the region's own descendants.
//   - The denominator of the update (38) leaves out the message being updated.
//
// A Solver gives each factor to one outer region. That differs from counting it
// in every region that holds it only in how the messages start.
package gbp
