import LtlCert.Pool
import LtlCert.Tokens

/-!
# Reading a formula

Operator-precedence parsing, as in `normalizer/syntax/strict/parser.py`.
-/

namespace LtlCert

structure Dialect where
  /-- Whether `c[x]` may occur. -/
  contexts : Bool
  /-- How many X operators the ranges of one formula may add. -/
  maxRange : Nat

/-- An operand. A junction grows as a tree and is built in the end: building each stage would be quadratic. -/
inductive Operand
  | term (t : Term)
  | growing (isAnd : Bool) (left right : Operand)

/-- An open bracket, or an operator that waits for its last operand. -/
inductive Pending
  | bracket (context : Option String)
  | prefixed (op : Unary) (range : Option (Nat × Option Nat) := none)
  | infixed (op : Binary) (left : Operand)

def Binary.level : Binary → Nat
  | .implies | .iff => 1 | .or => 2 | .xor => 3 | .and => 4 | _ => 5

def Pending.level : Pending → Nat
  | .bracket _ => 0 | .infixed op _ => op.level | .prefixed _ _ => 6

/-- The operators to its left that bind first are those above this level. -/
def Binary.above (op : Binary) : Nat := if op = .or || op = .xor || op = .and then op.level - 1 else op.level

/-- The state counts the X operators that ranges have added. -/
abbrev Parse := StateT Nat Build

@[inline] def term (op : Op) (args : List Term) : Build Term := return (← make op args).1

/-- The operands of a junction, put before `rest`. -/
def Operand.parts (isAnd : Bool) (rest : List Term) : Operand → Build (List Term)
  | .term t => pure (t :: rest)
  | .growing own left right => do
    if own != isAnd then
      return (← LtlCert.term (.junction own) (← left.parts own (← right.parts own []))) :: rest
    else if let .term t := right then left.parts own (t :: rest)
    else left.parts own (← right.parts own rest)

@[inline] def Operand.finish : Operand → Build Term
  | .term t => pure t
  | junction@(.growing isAnd _ _) => do LtlCert.term (.junction isAnd) (← junction.parts isAnd [])

/-- Write out a range. With no `high`, it has no end. -/
def expand (dialect : Dialect) (op : Unary) (operand : Term) (low : Nat) (high : Option Nat) :
    Parse Term := do
  let junction := Op.junction (op = .G)
  let copies := high.getD low - low
  -- Each copy is flattened into the next, so its operands count too, at a lower rate.
  modify (· + low + copies + if operand.op = junction then copies * operand.args.length / 20 else 0)
  if (← get) > dialect.maxRange then
    malformed s!"range expansion limit: X[n], F[n:m] and G[n:m] expand to more than {dialect.maxRange} \
      X operators; raise it with --max-range"
  let last ← if high.isNone then term (.unary op) [operand] else pure operand
  let window ← copies.foldM (init := last) fun _ _ later => do
    term junction [operand, ← term (.unary .X) [later]]
  low.foldM (init := window) fun _ _ later => term (.unary .X) [later]

/-- Apply the pending operators that are above a level. -/
def reduce (dialect : @& Dialect) (above : Nat) (last : Operand) :
    List Pending → Parse (Operand × List Pending)
  | [] => return (last, [])
  | all@(top :: pending) => do
    if top.level ≤ above then return (last, all)
    let built (t : Term) := reduce dialect above (.term t) pending
    match top with
    | .bracket _ => return (last, all)
    | .prefixed op none => built (← term (.unary op) [← last.finish])
    | .prefixed op (some (low, high)) => built (← expand dialect op (← last.finish) low high)
    | .infixed .and left => reduce dialect above (.growing true left last) pending
    | .infixed .or left => reduce dialect above (.growing false left last) pending
    | .infixed op left => built (← term (.binary op) [← left.finish, ← last.finish])

def unescaped (done : String) : List Char → String
  | '\\' :: c :: rest | c :: rest => unescaped (done.push c) rest
  | [] => done

def pastOperators : List (String × Unary) := [("Y", .Y), ("Z", .Z), ("O", .O), ("H", .H)]

def Text.expected {α} (text : Text) (i : Nat) (what : String) : Parse α :=
  malformed <| s!"column {i + 1}: " ++
    if i < text.size then s!"found '{text.peek i}', expected {what}"
    else s!"the formula ends too early: expected {what}"

def Text.commentEnd (text : Text) (i : Nat) : Parse Nat :=
  (text.afterComment i).elim (text.expected text.size "the '*/' that closes a comment") pure

variable (dialect : @& Dialect) (text : @& Text)

mutual
/-- Read on from a position where an operand is due. -/
def beforeOperand (position : Nat) (pending : List Pending) : (fuel : Nat) → Parse Term
  | 0 => text.expected position "the end of the formula"
  | fuel + 1 => do
    let start := text.skipSpace position
    let (token, stop) := text.opening start
    let opensAt (i : Nat) := text.peek i == '[' && text.peek (i + 1) != ']'
    match token with
    | .bracket => beforeOperand stop (.bracket none :: pending) fuel
    | .operator op => beforeOperand stop (.prefixed op :: pending) fuel
    | .temporal op =>
      let bracket := text.skipSpace stop
      if !opensAt bracket then beforeOperand stop (.prefixed op :: pending) fuel else
      let some (bounds, stop) := text.range op bracket | text.expected bracket "a range as in X[2] or F[1:3]"
      beforeOperand stop (.prefixed op bounds :: pending) fuel
    | .const value => afterOperand stop pending (.term (← term (.const value) [])) false fuel
    | .name =>
      let name := text.slice start stop
      if dialect.contexts && opensAt stop then beforeOperand (stop + 1) (.bracket name :: pending) fuel else
      let past := if stop = start + 1 then pastOperators.lookup name else none
      match past.filter fun _ => text.isPastPrefix dialect.contexts false stop text.size with
      | some op => beforeOperand stop (.prefixed op :: pending) fuel
      | none => afterOperand stop pending (.term (← term (.atom name) [])) true fuel
    | .quoted =>
      let name := unescaped "" (text.extract (start + 1) (stop - 1)).toList
      afterOperand stop pending (.term (← term (.atom name) [])) true fuel
    | .comment => beforeOperand (← text.commentEnd start) pending fuel
    | .reserved | .nothing => text.expected start "a formula (an atom, a constant, '(' or a prefix operator)"

/-- Read on after the operand `last`. Only an atom takes a suffix. -/
def afterOperand (position : Nat) (pending : List Pending) (last : Operand) (isAtom : Bool) :
    (fuel : Nat) → Parse Term
  | 0 => text.expected position "the end of the formula"
  | fuel + 1 => do
    let start := text.skipSpace position
    match text.sequel start, isAtom with
    | (.operator op, stop), _ =>
      match op, pending with
      -- A run of `&` or of `|` is the usual case, and needs no `reduce`.
      | .and, .infixed .and left :: rest | .or, .infixed .or left :: rest =>
        beforeOperand stop (.infixed op (.growing (op = .and) left last) :: rest) fuel
      | _, _ =>
        let (left, pending) ← reduce dialect op.above last pending
        beforeOperand stop (.infixed op left :: pending) fuel
    | (.comment, _), _ => afterOperand (← text.commentEnd start) pending last isAtom fuel
    | (.suffix true, stop), true => afterOperand stop pending last false fuel
    | (.suffix false, stop), true =>
      afterOperand stop pending (.term (← term (.unary .not) [← last.finish])) false fuel
    | _, _ =>
      match ← reduce dialect 0 last pending with
      | (inner, .bracket none :: pending) =>
        if text.peek start != ')' then text.expected start "an operator or ')'"
        else afterOperand (start + 1) pending inner false fuel
      | (inner, .bracket (some name) :: pending) =>
        if text.peek start != ']' then text.expected start "an operator or ']'"
        else afterOperand (start + 1) pending (.term (← term (.context name) [← inner.finish])) false fuel
      | (whole, _) =>
        if start < text.size then text.expected start "an operator or the end of the formula"
        else whole.finish
end

def parseFormula (source : String) : Build Term :=
  let text : Text := .of source
  (beforeOperand dialect text 0 [] (text.size + 2)).run' 0

end LtlCert
