import LtlCert.Spec

/-!
# Deciding the forms

A few numbers and flags for each subformula, computed from those of its operands, decide exactly
which forms a formula in negation normal form is in.
-/

namespace LtlCert

structure Summary where
  /-- It is in negation normal form, with no future operator under a past one. -/
  ranked : Bool := true
  /-- If so, the least i, j and k with the formula in Σi, Πj and Δk. -/
  sigma : Nat := 0
  pi : Nat := 0
  delta : Nat := 0
  hasLimit : Bool := false
  primal : Bool := true
  dual : Bool := true

/-- How an operator acts on the levels. -/
inductive Kind | junction | next | strong | weak | past | sugar

def Unary.kind : Unary → Kind
  | .not => .sugar | .X => .next | .F => .strong | .G => .weak | _ => .past

def Binary.kind : Binary → Kind
  | .and | .or => .junction | .U | .M => .strong | .W | .R => .weak | .S | .T => .past | _ => .sugar

namespace Summary

/-- The levels of an operator over operands whose highest levels are in `s`. -/
def over (s : Summary) : Kind → Summary
  | .junction => s
  | .next => { s with sigma := max s.sigma 1, pi := max s.pi 1, delta := max (min s.sigma s.pi) 1 }
  | .strong => { s with sigma := max s.sigma 1, pi := max s.sigma 1 + 1, delta := max s.sigma 1 }
  | .weak => { s with sigma := max s.pi 1 + 1, pi := max s.pi 1, delta := max s.pi 1 }
  | .past => { s with ranked := s.ranked && s.sigma = 0 }
  | .sugar => { s with ranked := false }

/-- Set the flags. `primal` and `dual` say whether the formula is normal for some other reason than
being in Σ₂ or Π₂ with no limit formula. -/
def flagged (s : Summary) (hasLimit primal dual : Bool) : Summary :=
  { s with
    hasLimit
    primal := (s.ranked && s.sigma.ble 2 && !hasLimit) || primal
    dual := (s.ranked && s.pi.ble 2 && !hasLimit) || dual }

def isAtom : Formula → Bool
  | .atom _ => true
  | _ => false

def unary (op : Unary) (p : Formula) (s : Summary) : Summary :=
  let limit := isLimit (.unary op p)
  let clean := limit && s.ranked && (if op = .G then s.sigma ≤ 1 else s.pi ≤ 1)
  (if op = .not ∧ isAtom p then {} else s.over op.kind).flagged (limit || s.hasLimit) clean clean

def binary (op : Binary) (s t : Summary) : Summary :=
  let both : Summary :=
    { ranked := s.ranked && t.ranked
      sigma := max s.sigma t.sigma, pi := max s.pi t.pi, delta := max s.delta t.delta }
  let boolean := op = .and || op = .or
  (both.over op.kind).flagged (s.hasLimit || t.hasLimit)
    (boolean && s.primal && t.primal) (boolean && s.dual && t.dual)

def context (s : Summary) : Summary := ({ ranked := false } : Summary).flagged s.hasLimit false false

def accepts (s : Summary) : Form → Bool
  | .primal => s.primal
  | .dual => s.dual
  | .sigma n => s.ranked && s.sigma ≤ n
  | .pi n => s.ranked && s.pi ≤ n
  | .delta n => s.ranked && s.delta ≤ n

end Summary

def Formula.summary : Formula → Summary
  | .const _ | .atom _ => {}
  | .unary op p => .unary op p p.summary
  | .binary op p q => .binary op p.summary q.summary
  | .context _ p => .context p.summary

attribute [local simp] Formula.summary Summary.unary Summary.binary Summary.context Summary.flagged
  Summary.over Unary.kind Binary.kind

theorem levels_close (f : Formula) :
    f.summary.sigma ≤ f.summary.pi + 1 ∧ f.summary.pi ≤ f.summary.sigma + 1 ∧
    (f.summary.sigma = 0 ↔ f.summary.pi = 0) ∧ f.summary.delta ≤ min f.summary.sigma f.summary.pi ∧
    (f.summary.delta = 0 → f.summary.sigma = 0) := by
  induction f with
  | unary op p ih => cases op <;> simp <;> first | omega | (split <;> simp <;> omega)
  | binary op p q ihp ihq => cases op <;> simp <;> omega
  | _ => simp

theorem isAtom_iff {p : Formula} : Summary.isAtom p ↔ ∃ name, p = .atom name := by
  cases p <;> simp [Summary.isAtom]

theorem purePast_iff (f : Formula) : PurePast f ↔ f.summary.ranked ∧ f.summary.sigma = 0 := by
  constructor
  · intro h
    induction h with
    | @unary op _ hop _ ih => cases op <;> simp_all
    | @binary op _ _ hop _ _ ihp ihq => cases op <;> simp_all
    | _ => simp [Summary.isAtom]
  · induction f with
    | const value => exact fun _ => .const value
    | atom name => exact fun _ => .atom name
    | context => simp
    | unary op p ih =>
      cases op
      case not =>
        by_cases h : Summary.isAtom p
        · obtain ⟨name, rfl⟩ := isAtom_iff.mp h
          exact fun _ => .negated name
        · simp [h]
      all_goals simp <;> exact fun a b => .unary (by simp) (ih ⟨a, b⟩)
    | binary op p q ihp ihq =>
      cases op <;> simp <;> intros <;> exact .binary (by simp) (ihp (by simp_all)) (ihq (by simp_all))

/-- A closure is the only set that unfolds as it does. -/
theorem Closure.iff_of_unfold {unary binary base} {P : Formula → Prop}
    (unfolds : ∀ f, P f ↔ base f ∨ match f with
      | .unary op p => op ∈ unary ∧ P p
      | .binary op p q => op ∈ binary ∧ P p ∧ P q
      | _ => False) (f : Formula) : Closure unary binary base f ↔ P f := by
  constructor
  · intro h
    induction h with
    | base h => exact (unfolds _).mpr (.inl h)
    | unary hop _ ih => exact (unfolds _).mpr (.inr ⟨hop, ih⟩)
    | binary hop _ _ ihp ihq => exact (unfolds _).mpr (.inr ⟨hop, ihp, ihq⟩)
  · induction f with
    | unary op p ih => exact fun h => ((unfolds _).mp h).elim .base fun h => .unary h.1 (ih h.2)
    | binary op p q ihp ihq =>
      exact fun h => ((unfolds _).mp h).elim .base fun h => .binary h.1 (ihp h.2.1) (ihq h.2.2)
    | _ => exact fun h => ((unfolds _).mp h).elim .base False.elim

/-- Prove a statement about levels by cases on the top operator of `f`. -/
local macro "by_operator" f:ident : tactic => `(tactic| (
  rcases $f:ident with _ | _ | ⟨op, p⟩ | ⟨op, p, q⟩ | _
  · simp
  · simp
  · have := levels_close p
    cases op <;> cases h : p.summary.ranked <;> cases h' : Summary.isAtom p <;> simp [h, h'] <;> omega
  · have := levels_close p
    have := levels_close q
    cases op <;> cases h : p.summary.ranked <;> cases h' : q.summary.ranked <;> simp [h, h'] <;> omega
  · simp))

theorem levels_iff (n : Nat) :
    (∀ f, InSigma n f ↔ f.summary.ranked ∧ f.summary.sigma ≤ n) ∧
    (∀ f, InPi n f ↔ f.summary.ranked ∧ f.summary.pi ≤ n) := by
  induction n with
  | zero => simp [InSigma, InPi, purePast_iff, fun f => (levels_close f).2.2.1]
  | succ n ih =>
    rw [InSigma, InPi]
    constructor <;> refine Closure.iff_of_unfold fun f => ?_
    · rw [ih.2]; by_operator f
    · rw [ih.1]; by_operator f

theorem inSigma_iff (n f) : InSigma n f ↔ f.summary.ranked ∧ f.summary.sigma ≤ n := (levels_iff n).1 f
theorem inPi_iff (n f) : InPi n f ↔ f.summary.ranked ∧ f.summary.pi ≤ n := (levels_iff n).2 f

theorem inDelta_iff (n : Nat) : ∀ f, InDelta n f ↔ f.summary.ranked ∧ f.summary.delta ≤ n := by
  refine Closure.iff_of_unfold fun f => ?_
  rw [inSigma_iff, inPi_iff]
  by_operator f

theorem any_isLimit (f : Formula) : f.any isLimit = f.summary.hasLimit := by
  induction f <;> rw [Formula.any] <;> simp_all <;> simp [isLimit]

theorem cleanLimit_iff (op : Unary) (p : Formula) :
    ((∃ x, Formula.unary op p = .unary .G (.unary .F x) ∧ InSigma 1 x) ∨
      ∃ x, Formula.unary op p = .unary .F (.unary .G x) ∧ InPi 1 x) ↔
    isLimit (.unary op p) ∧ p.summary.ranked ∧ if op = .G then p.summary.sigma ≤ 1 else p.summary.pi ≤ 1 := by
  rcases p with _ | _ | ⟨inner, x⟩ | _ | _
  case unary => cases op <;> cases inner <;> simp [isLimit, inSigma_iff, inPi_iff] <;> omega
  all_goals simp [isLimit]

theorem primal_iff : ∀ f, Normal (InSigma 2) f ↔ f.summary.primal := by
  refine Closure.iff_of_unfold fun f => ?_
  rw [any_isLimit, inSigma_iff]
  cases f with
  | unary op p => rw [cleanLimit_iff]; simp [-Summary.over, and_assoc]
  | _ => simp [-Summary.over, and_assoc]

theorem dual_iff : ∀ f, Normal (InPi 2) f ↔ f.summary.dual := by
  refine Closure.iff_of_unfold fun f => ?_
  rw [any_isLimit, inPi_iff]
  cases f with
  | unary op p => rw [cleanLimit_iff]; simp [-Summary.over, and_assoc]
  | _ => simp [-Summary.over, and_assoc]

theorem Form.contains_iff (form : Form) (f : Formula) :
    form.Contains f ↔ (f.nnf true).summary.accepts form := by
  cases form <;>
    simp [Form.Contains, Summary.accepts, primal_iff, dual_iff, inSigma_iff, inPi_iff, inDelta_iff]

end LtlCert
