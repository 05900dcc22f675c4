"""One file of each kind, with most of its features."""

TLSF = """\
INFO {
  TITLE:       "Two doors"
  DESCRIPTION: "Not a // comment,
                on two lines"
  SEMANTICS:   Mealy
  TARGET:      Mealy
  TAGS:        doors, small
}
GLOBAL {
  PARAMETERS { n = 2; }
  DEFINITIONS {
    enum Mode = Off: 00 On: 1*;
    /* No two bits are set. */
    apart(bus) = &&[0 <= i < SIZEOF bus] &&[i < j < SIZEOF bus] !(bus[i] && bus[j]);
    within(k, f) =
      k <= 0    : f
      otherwise : f || X within(k - 1, f);
  }
}
MAIN {
  INPUTS  { Knock[n]; Mode mode; }
  OUTPUTS { Open[n]; }
  ASSERT {
    apart(Open);  // one at a time
    &&[i IN {0, 1 .. n - 1}] (Knock[i] && mode == On -> within(1, Open[i]));
  }
}
"""

SMV = """\
-- A pump. LTLSPEC in a comment is none.
MODULE tank(size)
VAR level : 0..9;
    valve : array 0..1 of boolean;
MODULE main
VAR t : tank(9);
    state : {idle, busy};
    on : boolean;
DEFINE full := t.level = 9;
LTLSPEC NAME stops :=
  G (full ->   -- soon
     F state = idle);
SPEC AG EF on
LTLSPEC G (on = t.valve[1])
ASSIGN init(on) := FALSE;
"""

PROMELA = """\
#define N 2
#define both (in_cs[0] && \\
              in_cs[1])
mtype = { red, green };
mtype light = red;
bool in_cs[N];
byte waiting = 0, served;
/* ltl hidden { false } */
active [N] proctype user() {
  int waiting;
  printf("ltl text { false }");
cs: skip
}
ltl apart { [] !both }
#if 0
ltl off { false }
#endif
ltl {
  [] ((waiting < N) -> <> user[0]@cs)  // no name
}
"""
