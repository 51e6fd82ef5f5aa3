// Package equalizer designs, adapts and applies linear filters and targets.
//
// [NewWiener] and [NewZeroForcing] give a [Filter] for a known mask, and
// [SoftMMSE] iterates such a filter with priors, as a detector.
//
// [DesignGPR] fits an equalizer and a short target to written and read pages,
// for one reader or several, and [LMS] adapts them. [DesignMIMO] does the same
// for several tracks at once.
//
// [LowPass], [LevelLoop] and [AsperityFilter] make up the front end of a track.
package equalizer
