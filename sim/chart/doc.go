// Package chart draws the figures of package sim, as SVG and PNG.
//
// [Plotter] draws a study's error rates and values. [Lines], [Heatmap] and
// [Polygons] are pictures of traces, pages and grains, and [Panels] sets
// several side by side. Each is a plain struct that implements [sim.Drawing],
// so a [sim.Picture] can return it, and [WriteFile] writes it to a file.
//
// Titles, labels and names are drawn as they are, with no markup.
package chart
