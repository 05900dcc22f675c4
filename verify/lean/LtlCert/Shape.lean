import LtlCert.Hierarchy
import LtlCert.Pool

/-!
# From terms to the formulas of the specification

A formula is a tree, but here its equal subtrees are one object, and what is to be known about
each is computed once, beside it.
-/

namespace LtlCert

/-- A formula with its summary. -/
structure Ranked where
  formula : Formula
  summary : Summary
  summary_eq : summary = formula.summary

namespace Ranked

def unary (op : Unary) (p : Ranked) : Ranked :=
  ⟨.unary op p.formula, .unary op p.formula p.summary, by rw [p.summary_eq]; rfl⟩

def binary (op : Binary) (p q : Ranked) : Ranked :=
  ⟨.binary op p.formula q.formula, .binary op p.summary q.summary, by rw [p.summary_eq, q.summary_eq]; rfl⟩

def spelled (op : Binary) (p q : Ranked) : Ranked :=
  match op, p.formula, q.formula with
  | .U, .const true, _ => unary .F q
  | .M, _, .const true => unary .F p
  | .R, .const false, _ => unary .G q
  | .W, _, .const false => unary .G p
  | _, _, _ => binary op p q

theorem spelled_formula (op : Binary) (p q : Ranked) :
    (spelled op p q).formula = LtlCert.spelled op p.formula q.formula := by
  unfold spelled
  split <;> simp_all [LtlCert.spelled, unary, binary]

end Ranked

/-- A formula, with all that the forms ask about it. -/
structure Shape where
  formula : Formula
  hasSugar : Bool
  positive : Ranked
  negative : Ranked
  hasSugar_eq : hasSugar = formula.any isSugar
  positive_eq : positive.formula = formula.nnf true
  negative_eq : negative.formula = formula.nnf false

namespace Shape

def nnf (p : Shape) (sign : Bool) : Ranked := if sign then p.positive else p.negative

theorem nnf_formula (p : Shape) (sign : Bool) : (p.nnf sign).formula = p.formula.nnf sign := by
  cases sign <;> simp [nnf, p.positive_eq, p.negative_eq]

@[inline] def of (formula : Formula) (sugarBelow : Bool) (nnf : Bool → Ranked)
    (hSugar : (isSugar formula || sugarBelow) = formula.any isSugar)
    (hNnf : ∀ sign, (nnf sign).formula = formula.nnf sign) : Shape :=
  ⟨formula, isSugar formula || sugarBelow, nnf true, nnf false, hSugar, hNnf true, hNnf false⟩

def const (value : Bool) : Shape :=
  of (.const value) false (fun sign => ⟨.const (value == sign), {}, rfl⟩) rfl fun _ => rfl

def atom (name : String) : Shape :=
  let self : Ranked := ⟨.atom name, {}, rfl⟩
  of self.formula false (fun sign => if sign then self else .unary .not self) rfl fun sign => by
    cases sign <;> rfl

def unary (op : Unary) (p : Shape) : Shape :=
  of (.unary op p.formula) p.hasSugar
    (fun sign => if op = .not then p.nnf (!sign) else .unary (if sign then op else op.dual) (p.nnf sign))
    (by rw [p.hasSugar_eq, Formula.any])
    fun sign => by cases op <;> simp [Formula.nnf, Ranked.unary, nnf_formula]

def binary (op : Binary) (p q : Shape) : Shape :=
  let cases (same : Bool) : Ranked :=
    .binary .or (.binary .and (p.nnf true) (q.nnf same)) (.binary .and (p.nnf false) (q.nnf (!same)))
  of (.binary op p.formula q.formula) (p.hasSugar || q.hasSugar)
    (fun sign => match op with
      | .implies => .binary (if sign then .or else .and) (p.nnf (!sign)) (q.nnf sign)
      | .iff => cases sign
      | .xor => cases (!sign)
      | op => .spelled (if sign then op else op.dual) (p.nnf sign) (q.nnf sign))
    (by rw [p.hasSugar_eq, q.hasSugar_eq, Formula.any])
    fun sign => by cases op <;> simp [cases, Formula.nnf, Ranked.binary, Ranked.spelled_formula, nnf_formula]

def isIn (p : Shape) (form : Form) : Bool := p.positive.summary.accepts form

theorem isIn_iff (p : Shape) (form : Form) : form.Contains p.formula ↔ p.isIn form := by
  rw [Form.contains_iff, isIn, p.positive.summary_eq, p.positive_eq]

end Shape

/-- A way to build formulas, bare or with more beside them. -/
structure Builder (α : Type) where
  formula : α → Formula
  const : (value : Bool) → { a // formula a = .const value }
  atom : (name : String) → { a // formula a = .atom name }
  unary : (op : Unary) → (p : α) → { a // formula a = .unary op (formula p) }
  binary : (op : Binary) → (p q : α) → { a // formula a = .binary op (formula p) (formula q) }
  context : (name : String) → (p : α) → Option { a // formula a = .context name (formula p) }

def formulas : Builder Formula :=
  { formula := id
    const := (⟨.const ·, rfl⟩), atom := (⟨.atom ·, rfl⟩)
    unary := (⟨.unary · ·, rfl⟩), binary := (⟨.binary · · ·, rfl⟩)
    context := fun name p => some ⟨.context name p, rfl⟩ }

def shapes : Builder Shape :=
  { formula := (·.formula)
    const := (⟨.const ·, rfl⟩), atom := (⟨.atom ·, rfl⟩)
    unary := (⟨.unary · ·, rfl⟩), binary := (⟨.binary · · ·, rfl⟩)
    context := fun _ _ => none }

namespace Builder
variable {α : Type} (b : Builder α)

/-- What `b` built for the term `t`. -/
abbrev For (t : Term) := { a : α // ∀ w, (b.formula a).value w = t.value w.env }

def junction (isAnd : Bool) {ts : List Term} : Each b.For ts →
    { a : α // ∀ w, (b.formula a).value w = LtlCert.junction isAnd (ts.map (·.value w.env)) }
  | .nil => ⟨b.const isAnd, fun w => Signal.ext fun i => by
      cases isAnd <;> simp [(b.const _).2, Formula.value, LtlCert.junction]⟩
  | .cons p .nil => ⟨p.1, fun w => Signal.ext fun i => by simp [p.2, LtlCert.junction]⟩
  | .cons p rest =>
    let q := junction isAnd rest
    ⟨b.binary (if isAnd then .and else .or) p.1 q.1, fun w => Signal.ext fun i => by
      rw [(b.binary _ _ _).2, Formula.value, p.2, q.2]
      cases isAnd <;> simp [Binary.apply, LtlCert.junction]⟩

def node : (op : Op) → {ts : List Term} → Each b.For ts →
    Option { a : α // ∀ w, (b.formula a).value w = op.apply w.env (ts.map (·.value w.env)) }
  | .const value, _, _ => some ⟨b.const value, fun w => by rw [(b.const _).2]; rfl⟩
  | .atom name, _, _ => some ⟨b.atom name, fun w => by rw [(b.atom _).2]; rfl⟩
  | .unary op, _, .cons p .nil =>
    some ⟨b.unary op p.1, fun w => by rw [(b.unary _ _).2, Formula.value, p.2]; rfl⟩
  | .binary op, _, .cons p (.cons q .nil) =>
    some ⟨b.binary op p.1 q.1, fun w => by rw [(b.binary _ _ _).2, Formula.value, p.2, q.2]; rfl⟩
  | .junction isAnd, _, below => some (b.junction isAnd below)
  | .context name, _, .cons p .nil =>
    (b.context name p.1).map fun a => ⟨a.1, fun w => by rw [a.2, Formula.value, p.2]; rfl⟩
  | _, _, _ => none

def build (t : Term) : StateT (Memo b.For) Build (b.For t) :=
  fold (fun _ => none) (t := t) fun t below =>
    match b.node t.op below with
    | some a => pure ⟨a.1, fun w => by rw [a.2, t.value_eq]⟩
    | none => malformed "a formula has a hole or a context"

end Builder

end LtlCert
