// Package depot has a name that its import path does not give away.
package depot

type Conn struct {
	Name string
	Next *Conn
}

func (c *Conn) Exec() error { return nil }

type Pool struct {
	Conn
	Idle  []*Conn
	ByKey map[string]Conn
}

type Link = Conn

type Runner interface{ Exec() error }

type Box[T any] struct{ Item T }

func (b Box[U]) Get() U { return b.Item }

var Default = &Conn{}

func Open() (*Conn, error) { return Default, nil }

func Drop() {}
