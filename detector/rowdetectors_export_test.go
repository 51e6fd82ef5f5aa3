package detector

// The row detectors on a chosen instruction set.
var (
	NewRowBCJRAt          = newRowBCJR
	NewRowColumnAt        = newRowColumn
	NewColumnRowAt        = newColumnRow
	NewZeroForcingRowsAt  = newZeroForcingRows
	NewDecisionFeedbackAt = newDecisionFeedback
)
