import LtlCert.Table

/-!
# The clauses that define a node

A clause is a list of literals. It is true if at every position one of them holds.
-/

namespace LtlCert

abbrev Clause := List Nat

def Clause.True (ν : Valuation) (clause : Clause) : Prop := ∀ i, ∃ l ∈ clause, holds ν l i

/-- The literal of node 1, which holds at the first position only. -/
def first : Nat := Now.node 1

/-- An environment, with the values that the nodes have in it. -/
structure Model (table : Table) where
  env : Env
  ν : Valuation
  agrees : Agrees table.rows env ν
  holds_first : ∀ i, holds ν first i ↔ i = 0

theorem Model.node_eq {table : Table} (m : Model table) {n : Nat} {row : Row}
    (h : table.rows[n]? = some row) :
    m.ν n = row.op.apply m.env (row.operands.map (holds m.ν ·.1)) := by
  rw [(table.consistent _ _ m.agrees n row h).2, m.agrees n row h, row.term.2]

/-- `n` is the disjunction of `operands`. -/
def disjunction (n : Nat) (operands : List Nat) : List Clause :=
  operands.map (fun a => [n, neg a]) ++ [neg n :: operands]

def equivalence (n a b : Nat) : List Clause :=
  [[neg n, neg a, b], [neg n, a, neg b], [n, a, b], [n, neg a, neg b]]

/-- `n` is `b | k`, or `b | (a & k)` if there is an `a`. -/
def recurrence (n k : Nat) : (operands : List Nat) → List Clause
  | [b] => [[n, neg b], [n, neg k], [neg n, b, k]]
  | [a, b] => [[n, neg b], [n, neg a, neg k], [neg n, b, k], [neg n, b, a]]
  | _ => []

def dualRecurrence (n k : Nat) (operands : List Nat) : List Clause :=
  recurrence (neg n) (neg k) (operands.map neg)

def defining (n : Now) : Op → List Now → Option (List Clause)
  | .const value, _ => some [[if value then n else neg n]]
  | .junction false, operands => disjunction n (operands.map (·.1))
  | .junction true, operands => disjunction (neg n) (operands.map (neg ·.1))
  | .binary .implies, [a, b] => disjunction n [neg a, b]
  | .binary .iff, [a, b] => equivalence n a b
  | .binary .xor, [a, b] => equivalence (neg n) a b
  | .unary .X, [a] => some [[neg n, a.next], [n, neg a.next]]
  | .unary .Y, [a] => some [[neg n.next, a], [n.next, neg a], [neg first, neg n]]
  | .unary .Z, [a] => some [[neg n.next, a], [n.next, neg a], [neg first, n]]
  | .unary .F, [b] => recurrence n n.next [b]
  | .unary .G, [b] => dualRecurrence n n.next [b]
  | .binary .U, [a, b] | .binary .W, [a, b] => recurrence n n.next [a, b]
  | .binary .R, [a, b] | .binary .M, [a, b] => dualRecurrence n n.next [a, b]
  | _, _ => none

/-- The clauses that unfold the past operator of `n`, where `k` is `Y n` or `Z n`, as `step` says. -/
def unfolding (n k : Now) : (step : Op) → Op → List Now → Option (List Clause)
  | .unary .Y, .unary .O, [b] => recurrence n k [b]
  | .unary .Y, .binary .S, [a, b] => recurrence n k [a, b]
  | .unary .Z, .unary .H, [b] => dualRecurrence n k [b]
  | .unary .Z, .binary .T, [a, b] => dualRecurrence n k [a, b]
  | _, _, _ => none

/-- The goal of a node that is an eventuality, or whose negation is one if `negated`. -/
def goalOf : (negated : Bool) → Op → List Now → Option Nat
  | false, .unary .F, [p] | false, .binary .U, [_, p] | false, .binary .M, [p, _] => p.1
  | true, .unary .G, [p] | true, .binary .R, [_, p] | true, .binary .W, [p, _] => neg p
  | _, _, _ => none

variable {ν : Valuation} {e : Env}

theorem disjunction_true {n : Nat} {operands : List Nat}
    (h : ∀ i, holds ν n i ↔ ∃ a ∈ operands, holds ν a i) :
    ∀ c ∈ disjunction n operands, c.True ν := by
  simp only [disjunction, List.forall_mem_append, List.forall_mem_map]
  simp [Clause.True]; grind

theorem equivalence_true {n a b : Nat} (h : ∀ i, holds ν n i ↔ (holds ν a i ↔ holds ν b i)) :
    ∀ c ∈ equivalence n a b, c.True ν := by
  simp [equivalence, Clause.True]; grind

theorem recurrence₁_true {n k b : Nat} (h : ∀ i, holds ν n i ↔ holds ν b i ∨ holds ν k i) :
    ∀ c ∈ recurrence n k [b], c.True ν := by
  simp [recurrence, Clause.True]; grind

theorem recurrence₂_true {n k a b : Nat} (h : ∀ i, holds ν n i ↔ holds ν b i ∨ (holds ν a i ∧ holds ν k i)) :
    ∀ c ∈ recurrence n k [a, b], c.True ν := by
  simp [recurrence, Clause.True]; grind

theorem defining_true {n : Now} {op operands clauses} (h : defining n op operands = some clauses)
    (node : holds ν n = op.apply e (operands.map (holds ν ·.1))) (hFirst : ∀ i, holds ν first i ↔ i = 0) :
    ∀ c ∈ clauses, c.True ν := by
  unfold defining at h
  split at h <;> cases h <;> simp only [Op.apply, List.map, F_eq, G_eq, W_eq] at node
  next value => cases value <;> simp [Clause.True, node]
  next => exact disjunction_true fun i => by simp only [node, junction_map, List.mem_map]; grind
  next =>
    refine disjunction_true fun i => ?_
    simp only [holds_neg, node, junction_map, List.mem_map]; grind [holds_neg]
  next => exact disjunction_true fun i => by simp [node, Binary.apply]; grind
  next => exact equivalence_true fun i => by simp [node, Binary.apply]
  next => exact equivalence_true fun i => by simp [node, Binary.apply]
  iterate 3 next => simp [Clause.True, node, Unary.apply, hFirst] <;> grind
  iterate 2 next =>
    refine recurrence₁_true fun i => ?_
    simp only [holds_neg, holds_next, node]; rw [until_unfold] <;> grind
  all_goals
    refine recurrence₂_true fun i => ?_
    simp only [holds_neg, holds_next, node, Binary.apply]; rw [until_unfold] <;> grind

theorem unfolding_true {n k : Now} {step op operands clauses}
    (h : unfolding n k step op operands = some clauses)
    (node : holds ν n = op.apply e (operands.map (holds ν ·.1)))
    (before : holds ν k = step.apply e [holds ν n]) :
    ∀ c ∈ clauses, c.True ν := by
  unfold unfolding at h
  split at h <;> cases h <;> simp only [Op.apply, List.map, O_eq, H_eq] at node before
  all_goals
    first | refine recurrence₁_true fun i => ?_ | refine recurrence₂_true fun i => ?_
    simp only [holds_neg, before, node, Unary.apply, Binary.apply]; rw [since_unfold] <;> grind

theorem goalOf_reached {negated op operands goal} (h : goalOf negated op operands = some goal) {i : Nat}
    (pending : op.apply e (operands.map (holds ν ·.1)) i ↔ negated = false) :
    ∃ k, i ≤ k ∧ holds ν goal k := by
  unfold goalOf at h
  split at h <;> cases h <;> simp [Op.apply, Unary.apply, Binary.apply, Until] at pending ⊢ <;> grind

end LtlCert
