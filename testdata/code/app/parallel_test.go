// A comment at the end of a line says who reports it: both tools, only ours, or only theirs.
package app

import "testing"

var cases = []string{"a", "b"}

func TestMain(m *testing.M) { m.Run() }

func TestEmpty(t *testing.T) {} // both

func TestUnnamed(_ *testing.T) {} // both

func TestTable(t *testing.T) {
	t.Parallel()
	for _, name := range cases { // both
		t.Run(name, func(t *testing.T) {})
	}
}

func TestCallbacks(t *testing.T) {
	t.Parallel()
	t.Run("literal", func(t *testing.T) {}) // both
	t.Run("named", serial)                  // both
	t.Run("built", buildSerial())           // both
	t.Run("parallel and named", parallel)
	t.Run("parallel and built", buildParallel())
}

func TestLoneSubtest(t *testing.T) {
	t.Parallel()
	t.Run("only", serial)
}

func TestEnvironment(t *testing.T) {
	t.Run("sets", func(t *testing.T) { t.Setenv("A", "b") })
	t.Run("plain", serial) // both
}

func TestCapture(t *testing.T) {
	t.Parallel()
	for _, name := range cases { // both
		t.Run("shared", func(t *testing.T) {
			t.Parallel()
			t.Log(name)
		})
	}
}

func TestCopy(t *testing.T) {
	t.Parallel()
	for _, name := range cases {
		name := name
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			t.Log(name)
		})
	}
}

func TestDefer(t *testing.T) {
	t.Parallel()
	defer t.Log("early") // both
	t.Run("late", parallel)
}

func TestHelper(t *testing.T) { // theirs
	prepare("first", t)
}

func TestHelperSetsEnvironment(t *testing.T) { // theirs
	setEnvironment(t)
}

func TestCountingLoop(t *testing.T) {
	t.Parallel()
	for i := 0; i < 2; i++ { // ours
		t.Run("counted", serial)
	}
}

func TestPanics(t *testing.T) {
	t.Parallel()
	t.Run("sets", func(t *testing.T) {
		setEnvironment(t) // ours
	})
}

func TestEitherOr(t *testing.T) {
	if testing.Short() {
		t.Setenv("A", "b")
		return
	}
	t.Parallel()
}

func TestSerialParent(t *testing.T) { // both
	defer t.Log("early") // ours
	t.Run("late", parallel)
}

func serial(t *testing.T) {}

func parallel(t *testing.T) { t.Parallel() }

func buildSerial() func(*testing.T) { return func(t *testing.T) {} }

func buildParallel() func(*testing.T) { return func(t *testing.T) { t.Parallel() } }

func prepare(name string, t *testing.T) {
	if name == "" {
		prepare("again", t)
	}
	parallel(t)
}

func setEnvironment(t testing.TB) { t.Setenv("A", "b") }
