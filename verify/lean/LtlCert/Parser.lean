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
    if own == isAnd then left.parts own (← right.parts own rest)
    else return (← LtlCert.term (.junction own) (← left.parts own (← right.parts own []))) :: rest

def Operand.finish : Operand → Build Term
  | .term t => pure t
  | junction@(.growing isAnd _ _) => do LtlCert.term (.junction isAnd) (← junction.parts isAnd [])

/-- Write out a range. With no `high`, it has no end. -/
def expand (dialect : Dialect) (op : Unary) (operand : Term) (low : Nat) (high : Option Nat) : Parse Term := do
  let junction := Op.junction (op = .G)
  let copies := high.getD low - low
  -- Each copy is flattened into the next, so its operands count too, at a lower rate.
  modify (· + low + copies + if operand.op = junction then copies * operand.args.length / 20 else 0)
  if (← get) > dialect.maxRange then
    malformed s!"range expansion limit: X[n], F[n:m] and G[n:m] expand to more than {dialect.maxRange} \
      X operators; raise it with --max-range"
  let last ← if high.isNone then term (.unary op) [operand] else pure operand
  let window ← copies.foldM (init := last) fun _ _ later => do term junction [operand, ← term (.unary .X) [later]]
  low.foldM (init := window) fun _ _ later => term (.unary .X) [later]

/-- Apply the pending operators that are above a level. -/
def reduce (dialect : Dialect) (above : Nat) (last : Operand) : List Pending → Parse (Operand × List Pending)
  | [] => return (last, [])
  | top :: pending => do
    if top.level ≤ above then return (last, top :: pending)
    let applied : Operand ← match top with
      | .bracket _ => pure last
      | .prefixed op none => .term <$> term (.unary op) [← last.finish]
      | .prefixed op (some (low, high)) => .term <$> expand dialect op (← last.finish) low high
      | .infixed .and left => pure (.growing true left last)
      | .infixed .or left => pure (.growing false left last)
      | .infixed op left => .term <$> term (.binary op) [← left.finish, ← last.finish]
    reduce dialect above applied pending

def unescaped (done : String) : List Char → String
  | '\\' :: c :: rest | c :: rest => unescaped (done.push c) rest
  | [] => done

def pastOperators : List (String × Unary) := [("Y", .Y), ("Z", .Z), ("O", .O), ("H", .H)]

def Text.expected {α} (text : Text) (i : Nat) (what : String) : Parse α :=
  malformed <| s!"column {i + 1}: " ++
    if i < text.size then s!"found '{text.peek i}', expected {what}" else s!"the formula ends too early: expected {what}"

/-- Where the parser stands. After an operand it has that `last`, and after an atom it takes a suffix. -/
structure Cursor where
  position : Nat
  pending : List Pending
  last : Option Operand := none
  takesSuffix : Bool := false

def Text.commentEnd (text : Text) (i : Nat) : Parse Nat :=
  (text.afterComment i).elim (text.expected text.size "the '*/' that closes a comment") pure

/-- Read one token where an operand is due. -/
@[inline] def beforeOperand (dialect : Dialect) (text : Text) (position : Nat) (pending : List Pending) : Parse Cursor := do
  let start := text.skipSpace position
  let (token, stop) := text.opening start
  let push (top : Pending) (position := stop) : Parse Cursor := return { position, pending := top :: pending }
  let leaf (op : Op) (isAtom : Bool) : Parse Cursor := return ⟨stop, pending, Operand.term (← term op []), isAtom⟩
  let opensAt (i : Nat) := text.peek i == '[' && text.peek (i + 1) != ']'
  match token with
  | .bracket => push (.bracket none)
  | .operator op => push (.prefixed op)
  | .temporal op =>
    let bracket := text.skipSpace stop
    if !opensAt bracket then push (.prefixed op) else
    let some (bounds, stop) := text.range op bracket | text.expected bracket "a range as in X[2] or F[1:3]"
    push (.prefixed op bounds) stop
  | .const value => leaf (.const value) false
  | .name =>
    let name := text.slice start stop
    if dialect.contexts && opensAt stop then push (.bracket name) (stop + 1) else
    match (if stop = start + 1 then pastOperators.lookup name else none).filter fun _ => text.isPastPrefix dialect.contexts false stop text.size with
    | some op => push (.prefixed op)
    | none => leaf (.atom name) true
  | .quoted => leaf (.atom (unescaped "" (text.extract (start + 1) (stop - 1)).toList)) true
  | .comment => return { position := ← text.commentEnd start, pending }
  | .reserved | .nothing => text.expected start "a formula (an atom, a constant, '(' or a prefix operator)"

def parseFrom (dialect : Dialect) (text : Text) (cursor : Cursor) : (fuel : Nat) → Parse Term
  | 0 => text.expected cursor.position "the end of the formula"
  | fuel + 1 => do
    let some last := cursor.last
      | parseFrom dialect text (← beforeOperand dialect text cursor.position cursor.pending) fuel
    let start := text.skipSpace cursor.position
    match text.sequel start, cursor.takesSuffix with
    | (.operator op, position), _ =>
      let (left, pending) ← reduce dialect op.above last cursor.pending
      parseFrom dialect text { position, pending := .infixed op left :: pending } fuel
    | (.comment, _), _ => parseFrom dialect text { cursor with position := ← text.commentEnd start } fuel
    | (.suffix value, stop), true =>
      let last ← if value then pure last else .term <$> term (.unary .not) [← last.finish]
      parseFrom dialect text ⟨stop, cursor.pending, last, false⟩ fuel
    | _, _ =>
      match ← reduce dialect 0 last cursor.pending with
      | (inner, .bracket context :: pending) =>
        let closer := if context.isSome then ']' else ')'
        if text.peek start != closer then text.expected start s!"an operator or '{closer}'"
        let last ← context.elim (pure inner) fun name => do .term <$> term (.context name) [← inner.finish]
        parseFrom dialect text ⟨start + 1, pending, last, false⟩ fuel
      | (whole, _) =>
        if start < text.size then text.expected start "an operator or the end of the formula" else whole.finish

def parseFormula (dialect : Dialect) (source : String) : Build Term :=
  let text : Text := source.foldl Array.push (.emptyWithCapacity source.utf8ByteSize)
  (parseFrom dialect text { position := 0, pending := [] } (text.size + 2)).run' 0

end LtlCert
