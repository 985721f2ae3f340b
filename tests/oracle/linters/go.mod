module crdcheck.test/linters

go 1.26

tool (
	github.com/ashanbrown/forbidigo/v2
	github.com/kunwardeep/paralleltest
)

require (
	github.com/ashanbrown/forbidigo/v2 v2.3.1 // indirect
	github.com/google/go-cmp v0.6.0 // indirect
	github.com/kunwardeep/paralleltest v1.0.17 // indirect
	go.yaml.in/yaml/v3 v3.0.4 // indirect
	golang.org/x/mod v0.29.0 // indirect
	golang.org/x/sync v0.17.0 // indirect
	golang.org/x/tools v0.37.0 // indirect
)
