/-!
# What the checker proves

This file is all that must be read to know what an accepted certificate means. It imports nothing.
It defines LTL with past operators, the normal forms, and the claims. `Soundness.lean` then states

    theorem sound : check (Ledger.read rules) line maxRange = .proved claim notes → claim.Holds

for any bytes `rules` and `line`, and the program prints that `claim` with its verdict.
-/

namespace LtlCert

/-! ## Formulas -/

inductive Unary | not | X | F | G | Y | Z | O | H
  deriving DecidableEq

inductive Binary | and | or | implies | iff | xor | U | W | R | M | S | T
  deriving DecidableEq

inductive Formula
  | const (value : Bool)
  | atom (name : String)
  | unary (op : Unary) (p : Formula)
  | binary (op : Binary) (p q : Formula)
  /-- `c[p]`, which occurs in rules only. -/
  | context (name : String) (p : Formula)

/-! ## Their meaning -/

/-- A truth value for each position 0, 1, 2, … -/
abbrev Signal := Nat → Prop

/-- `p U q`: q holds now or later, and p holds until then. -/
def Until (p q : Signal) : Signal := fun i => ∃ k, i ≤ k ∧ q k ∧ ∀ j, i ≤ j → j < k → p j

/-- `p S q`: q holds now or held once, and p has held since then. -/
def Since (p q : Signal) : Signal := fun i => ∃ k, k ≤ i ∧ q k ∧ ∀ j, k < j → j ≤ i → p j

def Unary.apply (op : Unary) (p : Signal) : Signal := fun i =>
  match op with
  | .not => ¬ p i
  | .X => p (i + 1)
  | .F => ∃ k, i ≤ k ∧ p k
  | .G => ∀ k, i ≤ k → p k
  | .Y => 0 < i ∧ p (i - 1)
  | .Z => 0 < i → p (i - 1)
  | .O => ∃ k, k ≤ i ∧ p k
  | .H => ∀ k, k ≤ i → p k

def Binary.apply (op : Binary) (p q : Signal) : Signal := fun i =>
  match op with
  | .and => p i ∧ q i
  | .or => p i ∨ q i
  | .implies => p i → q i
  | .iff => p i ↔ q i
  | .xor => ¬ (p i ↔ q i)
  | .U => Until p q i
  | .W => Until p q i ∨ ∀ k, i ≤ k → p k
  | .R => ¬ Until (fun j => ¬ p j) (fun j => ¬ q j) i
  | .M => Until q (fun j => p j ∧ q j) i
  | .S => Since p q i
  | .T => ¬ Since (fun j => ¬ p j) (fun j => ¬ q j) i

/-- What the `c` of `c[p]` may stand for: a formula whose holes lie under `&`, `|` and future
operators only, as a function of what fills the holes. -/
inductive IsContext : (Signal → Signal) → Prop
  | hole : IsContext fun x => x
  | fixed (p : Signal) : IsContext fun _ => p
  | unary {op : Unary} {c} : op ∈ [.X, .F, .G] → IsContext c → IsContext fun x => op.apply (c x)
  | binary {op : Binary} {c d} : op ∈ [.and, .or, .U, .W, .R, .M] → IsContext c → IsContext d →
      IsContext fun x => op.apply (c x) (d x)

/-- An infinite word says where each atom holds. For rules, it also fixes the contexts. -/
structure Word where
  atom : String → Signal
  context : String → Signal → Signal
  isContext : ∀ name, IsContext (context name)

/-- `f.value w i` says that `f` holds at position `i` of the word `w`. -/
def Formula.value (w : Word) : Formula → Signal
  | .const value => fun _ => value = true
  | .atom name => w.atom name
  | .unary op p => op.apply (p.value w)
  | .binary op p q => op.apply (p.value w) (q.value w)
  | .context name p => w.context name (p.value w)

/-! ## The forms -/

/-- Formulas in negation normal form that have no future operator. In the forms they act as atoms. -/
inductive PurePast : Formula → Prop
  | const value : PurePast (.const value)
  | atom name : PurePast (.atom name)
  | negated name : PurePast (.unary .not (.atom name))
  | unary {op p} : op ∈ [.Y, .Z, .O, .H] → PurePast p → PurePast (.unary op p)
  | binary {op p q} : op ∈ [.and, .or, .S, .T] → PurePast p → PurePast q → PurePast (.binary op p q)

/-- The least set that contains `base` and is closed under the given operators. -/
inductive Closure (unary : List Unary) (binary : List Binary) (base : Formula → Prop) : Formula → Prop
  | base {p} : base p → Closure unary binary base p
  | unary {op p} : op ∈ unary → Closure unary binary base p → Closure unary binary base (.unary op p)
  | binary {op p q} : op ∈ binary → Closure unary binary base p → Closure unary binary base q →
      Closure unary binary base (.binary op p q)

abbrev BooleanOver := Closure [] [.and, .or]
abbrev StrongOver := Closure [.X, .F] [.and, .or, .U, .M]
abbrev WeakOver := Closure [.X, .G] [.and, .or, .W, .R]

mutual
/-- The class Σₙ of the syntactic hierarchy. -/
def InSigma : Nat → Formula → Prop
  | 0 => PurePast
  | n + 1 => StrongOver (InPi n)

/-- The class Πₙ. -/
def InPi : Nat → Formula → Prop
  | 0 => PurePast
  | n + 1 => WeakOver (InSigma n)
end

/-- The class Δₙ. -/
def InDelta (n : Nat) : Formula → Prop := BooleanOver fun p => InSigma n p ∨ InPi n p

/-- Whether some subformula passes the test. -/
def Formula.any (test : Formula → Bool) (f : Formula) : Bool :=
  test f || match f with
    | .const _ | .atom _ => false
    | .unary _ p | .context _ p => p.any test
    | .binary _ p q => p.any test || q.any test

/-- The limit formulas are `GF p` and `FG p`. -/
def isLimit : Formula → Bool
  | .unary .G (.unary .F _) | .unary .F (.unary .G _) => true
  | _ => false

/-- What negation normal form forbids. -/
def isSugar : Formula → Bool
  | .unary .not (.atom _) => false
  | .unary .not _ | .binary .implies _ _ | .binary .iff _ _ | .binary .xor _ _ => true
  | _ => false

/-- A Boolean combination of `GF` over Σ₁, `FG` over Π₁, and formulas of `main` with no limit
formula in them. With Σ₂ for `main`, this is the normal form of Esparza, Rubio and Sickert. -/
def Normal (main : Formula → Prop) : Formula → Prop := BooleanOver fun f =>
  (main f ∧ f.any isLimit = false) ∨
  (∃ p, f = .unary .G (.unary .F p) ∧ InSigma 1 p) ∨
  (∃ p, f = .unary .F (.unary .G p) ∧ InPi 1 p)

/-- The operator that a negation turns an operator into. -/
def Unary.dual : Unary → Unary
  | .F => .G | .G => .F | .Y => .Z | .Z => .Y | .O => .H | .H => .O | other => other

def Binary.dual : Binary → Binary
  | .and => .or | .or => .and | .U => .R | .R => .U | .W => .M | .M => .W | .S => .T | .T => .S
  | other => other

/-- `p op q`, but with `F` and `G` for their other spellings, which could hide a limit formula. -/
def spelled : Binary → Formula → Formula → Formula
  | .U, .const true, p | .M, p, .const true => .unary .F p
  | .R, .const false, p | .W, p, .const false => .unary .G p
  | op, p, q => .binary op p q

/-- The negation normal form of a formula if `sign` is true, and otherwise that of its negation. -/
def Formula.nnf (sign : Bool) : Formula → Formula
  | .const value => .const (value == sign)
  | f@(.atom _) | f@(.context _ _) => if sign then f else .unary .not f
  | .unary .not p => p.nnf (!sign)
  | .unary op p => .unary (if sign then op else op.dual) (p.nnf sign)
  | .binary .implies p q => .binary (if sign then .or else .and) (p.nnf (!sign)) (q.nnf sign)
  | .binary .iff p q =>
    .binary .or (.binary .and (p.nnf true) (q.nnf sign)) (.binary .and (p.nnf false) (q.nnf (!sign)))
  | .binary .xor p q =>
    .binary .or (.binary .and (p.nnf true) (q.nnf (!sign))) (.binary .and (p.nnf false) (q.nnf sign))
  | .binary op p q => spelled (if sign then op else op.dual) (p.nnf sign) (q.nnf sign)

/-- The form `delta2` is `delta 2`, and a certificate of the form `least` names its class. -/
inductive Form | primal | dual | sigma (n : Nat) | pi (n : Nat) | delta (n : Nat)

/-- A formula is judged by its negation normal form. -/
def Form.Contains (form : Form) (f : Formula) : Prop :=
  match form with
  | .primal => Normal (InSigma 2) (f.nnf true)
  | .dual => Normal (InPi 2) (f.nnf true)
  | .sigma n => InSigma n (f.nnf true)
  | .pi n => InPi n (f.nnf true)
  | .delta n => InDelta n (f.nnf true)

/-! ## The claims -/

inductive Question
  | satisfiable (input : Formula)
  | implies (input output : Formula)
  | equivalent (input output : Formula)
  | rule (lhs rhs : Formula)

def AgreeEverywhere (w : Word) (p q : Formula) : Prop := ∀ i, p.value w i ↔ q.value w i

/-- The answer to the question is yes, among the words that satisfy the premises. A rule is about
every position, and the other questions are about the first. -/
def Question.Yes (premises : List Formula) : Question → Prop
  | .satisfiable p => ∃ w, (∀ f ∈ premises, f.value w 0) ∧ p.value w 0
  | .implies p q => ∀ w, (∀ f ∈ premises, f.value w 0) → p.value w 0 → q.value w 0
  | .equivalent p q => ∀ w, (∀ f ∈ premises, f.value w 0) → (p.value w 0 ↔ q.value w 0)
  | .rule p q => ∀ w, (∀ f ∈ premises, ∀ i, f.value w i) → AgreeEverywhere w p q

/-- A statement that `output` is in a form, or that it is not. -/
structure FormClaim where
  output : Formula
  form : Form
  inForm : Bool

inductive Claim
  /-- A certificate of version 1 or 2. -/
  | normalForm (input output : Formula) (form : Form) (initial : Bool)
  /-- A certificate for a question. It is an answer only for the words that satisfy the user's
  assumptions and the stated hypotheses. -/
  | answer (question : Question) (assume hypotheses : List Formula) (holds : Bool) (also : Option FormClaim)

def Claim.Holds : Claim → Prop
  | .normalForm input output form initial =>
    (∀ w, if initial then input.value w 0 ↔ output.value w 0 else AgreeEverywhere w input output) ∧
    output.any isSugar = false ∧ form.Contains output
  | .answer question assume hypotheses holds also =>
    (question.Yes (assume ++ hypotheses) ↔ holds = true) ∧
    ∀ stated ∈ also, (stated.form.Contains stated.output ↔ stated.inForm = true)

end LtlCert
