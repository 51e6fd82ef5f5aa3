module github.com/gotdmr/tdmr/internal/peers/libfec

go 1.25.0

require (
	github.com/gotdmr/tdmr v0.0.0
	github.com/stretchr/testify v1.12.1
)

require (
	go.yaml.in/yaml/v3 v3.0.5 // indirect
	golang.org/x/sys v0.47.0 // indirect
	golang.org/x/text v0.41.0 // indirect
	gonum.org/v1/gonum v0.17.0 // indirect
)

replace github.com/gotdmr/tdmr => ../../..
