// Command readers says how the real readers of YAML and Go take a text.
//
// It reads one JSON request a line, and answers each with one line.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
)

type request struct {
	// Ask is "documents", "outline" or "built".
	Ask  string `json:"ask"`
	Name string `json:"name"`
	Text string `json:"text"`
}

type answer struct {
	Value any    `json:"value"`
	Error string `json:"error,omitempty"`
}

func judge(asked request) (any, error) {
	switch asked.Ask {
	case "documents":
		return documents(asked.Text)
	case "outline":
		return outlineOf(asked.Text)
	case "built":
		return isBuilt(asked.Name, asked.Text)
	}
	return nil, fmt.Errorf("unknown request %q", asked.Ask)
}

func main() {
	input, output := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for {
		var asked request
		if err := input.Decode(&asked); errors.Is(err, io.EOF) {
			return
		} else if err != nil {
			log.Fatal(err)
		}
		value, err := judge(asked)
		given := answer{Value: value}
		if err != nil {
			given = answer{Error: err.Error()}
		}
		if err := output.Encode(given); err != nil {
			log.Fatal(err)
		}
	}
}
