// Package pipeline joins detectors and decoders into receivers, and a receiver,
// a code and a channel into a link that package sim can sweep.
package pipeline
