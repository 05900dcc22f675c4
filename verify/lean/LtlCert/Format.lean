import LtlCert.Calculus
import LtlCert.Derivation
import LtlCert.Json
import LtlCert.Lasso
import LtlCert.Parser

/-!
# The parts of a certificate

These functions check the shape of the JSON, as `docs/certificates.md` describes it, and no claim.
-/

namespace LtlCert

/-- A kind of JSON value, with its name for messages. -/
structure Wanted (α : Type) where
  name : String
  read : Json → Option α

def aNumber : Wanted Nat := ⟨"a whole number", Json.nat?⟩
def aBool : Wanted Bool := ⟨"true or false", Json.bool?⟩
def aString : Wanted String := ⟨"a string", Json.string?⟩
def aList : Wanted (List Json) := ⟨"a list", Json.array?⟩
def strings : Wanted (List String) := ⟨"a list of strings", Json.list? Json.string?⟩
def anObject : Wanted (List (String × Json)) := ⟨"an object", Json.object?⟩

def Json.field {α} (json : Json) (key : String) (wanted : Wanted α) (place := "the certificate") : Build α :=
  match (json.get? key).bind wanted.read with
  | some value => pure value
  | none => malformed s!"{place} must be an object whose \"{key}\" is {wanted.name}"

/-- Read each row of a list. The first one is called `noun 1`. -/
@[specialize] def readRows {α} (noun : String) (rows : List Json) (read : Json → Build α) : Build (Array α) :=
  rows.toArray.mapIdxM fun index row => within (fun _ => s!"{noun} {index + 1}") (read row)

def readText (dialect : Dialect) (key source : String) : Build Term :=
  within (fun _ => s!"the certificate's {key}") (parseFormula dialect source)

def Json.formula (json : Json) (dialect : Dialect) (key : String) : Build Term := do
  readText dialect key (← json.field key aString)

def Json.formulas (json : Json) (dialect : Dialect) (key : String) : Build (List Term) := do
  (← json.field key strings).mapM (readText dialect key)

def Unary.name : Unary → String
  | .not => "!" | .X => "X" | .F => "F" | .G => "G" | .Y => "Y" | .Z => "Z" | .O => "O" | .H => "H"

def Binary.name : Binary → String
  | .and => "&" | .or => "|" | .implies => "->" | .iff => "<->" | .xor => "xor"
  | .U => "U" | .W => "W" | .R => "R" | .M => "M" | .S => "S" | .T => "T"

def operators : Std.HashMap String Op := .ofList <|
  [Unary.not, .X, .F, .G, .Y, .Z, .O, .H].map (fun op => (op.name, .unary op)) ++
  [Binary.implies, .iff, .xor, .U, .W, .R, .M, .S, .T].map (fun op => (op.name, .binary op)) ++
  [("&", .junction true), ("|", .junction false), ("GF", .limit true), ("FG", .limit false),
    ("1", .const true), ("0", .const false), ("hole", .hole)]

def Op.takes (count : Nat) : Op → Bool
  | .const _ | .atom _ | .hole => count == 0
  | .unary _ | .limit _ | .context _ => count == 1
  | .binary _ => count == 2
  | .junction _ => count ≥ 2

/-- The operator of a node, and the numbers of its operands. -/
@[inline] def readNode (contexts : Bool) : List Json → Build (Op × List Nat)
  | [.string "ap", .string name] => return (.atom name, [])
  | .string name :: operands => do
    if let ("context", true, [.string context, .nat filler]) := (name, contexts, operands) then
      return (.context context, [filler])
    let some op := (operators.get? name).filter (·.takes operands.length)
      | malformed s!"there is no operator {quoted name} with {operands.length} operands"
    let some refs := Json.nats? operands | badReference
    return (op, refs)
  | _ => malformed "it must be a list that starts with an operator"

@[inline] def Json.toList (json : Json) : List Json := json.array?.getD []

def readTable (json : Json) (contexts : Bool) : Build Table := do
  (← json.field "nodes" aList).foldlM (init := .empty) fun table row =>
    let index := table.rows.size
    within (fun _ => s!"node {index}") do
      let (op, refs) ← readNode contexts row.toList
      table.push op refs

@[inline] def Table.at (table : Table) (reference : Json) : Build Row :=
  (reference.nat?.bind (table.rows[·]?)).elim badReference pure

@[inline] def Table.terms (table : Table) (references : List Json) : Build (List Term) :=
  if references.all (·.nat?.any (· < table.rows.size)) then
    pure (references.map (table.termAt <| ·.nat?.getD 0))
  else badReference

def inPairs {α} (done : Array (α × α)) : List α → Option (List (α × α))
  | [] => done.toList
  | [_] => none
  | a :: b :: rest => inPairs (done.push (a, b)) rest

def readStep (table : Table) (row : Json) : Build Step := do
  match row.toList with
  | .string name :: values => return .rule name (← table.terms values) none
  | [lhs, rhs] => return .operands (← table.at lhs).toNode (← table.at rhs).toNode
  | references =>
    let some ((lhs, rhs) :: replacements) := inPairs #[] (← table.terms references)
      | malformed "it must be a list of a rule's name and nodes, or of pairs of nodes"
    return .substitution lhs rhs replacements

/-- A step of version 1. -/
def readOldStep (table : Table) (row : Json) : Build Step := do
  if (row.get? "rule").isSome then
    let bindings ← row.field "with" anObject "it"
    let side (key : String) : Build Term := return (← table.at (.nat (← row.field key aNumber "it"))).term
    return .rule (← row.field "rule" aString "it") (← table.terms (bindings.map (·.2)))
      (some (bindings.map (·.1), ← side "lhs", ← side "rhs"))
  let name ← row.field "op" aString "it"
  let side (key : String) : Build Node := do
    let (op, refs) ← readNode false (.string name :: (← row.field key aList "it"))
    if refs.isEmpty then malformed s!"there is no operator {quoted name} with such operands"
    let args ← table.terms (refs.map .nat)
    return ⟨op, args, ← make op args⟩
  return .operands (← side "lhs") (← side "rhs")

def readInference (row : Json) : Build Inference :=
  let fault := malformed "it must be a list of a kind of step and its arguments"
  match row.toList with
  | [.string "rup", clause, hints] =>
    match clause.array?.bind Json.nats?, hints.array?.bind Json.nats? with
    | some clause, some hints => return .rup clause hints
    | _, _ => fault
  | .string kind :: arguments =>
    match kind, Json.nats? arguments with
    | "define", some [n] => return .define n
    | "unfold", some [n] => return .unfold n
    | "shift", some [c] => return .shift c
    | "induction", some [t, c, d] => return .induction t c d
    | "fairness", some [t, u, c, d] => return .fairness t u c d
    | "monotone", some [t, n, m, c, d] => return .monotone t n m c d
    | _, _ => fault
  | _ => fault

def readProofStep (row : Json) : Build ProofStep :=
  match row.toList with
  | [.string "refute", .nat t, .array inner] => .refute t <$> readRows "inner step" inner readInference
  | _ => .infer <$> readInference row

def readLasso (json : Json) : Build Lasso := do
  let word := Json.object (← json.field "word" anObject)
  let letters : Wanted _ := ⟨"a list of lists of strings", Json.list? strings.read⟩
  let start ← word.field "prefix" letters "the word"
  let cycle ← word.field "cycle" letters "the word"
  let letters := (start ++ cycle).toArray.map Std.HashSet.ofList
  if h : start.length < letters.size then return ⟨letters, start.length, h⟩
  else malformed "the word's cycle has no letter"

def readForm : String → Build Form
  | "primal" => return .primal
  | "dual" => return .dual
  | "delta2" => return .delta 2
  | other => malformed s!"the certificate claims the unknown form {quoted other}"

def readClass (name : String) : Build Form :=
  let classes : List (String × Form) := [("Δ0", .delta 0), ("Σ1", .sigma 1), ("Π1", .pi 1), ("Δ1", .delta 1),
    ("Σ2", .sigma 2), ("Π2", .pi 2), ("Δ2", .delta 2)]
  (classes.lookup name).elim (malformed s!"the certificate claims the unknown class {quoted name}") pure

end LtlCert
