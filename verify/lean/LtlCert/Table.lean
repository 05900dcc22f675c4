import LtlCert.Pool

/-!
# The nodes of a certificate, and literals over them

A literal is the number `4 * node + 2 * next + negated`.
-/

namespace LtlCert

abbrev Literal := Nat

/-- The value of each node. -/
abbrev Valuation := Nat → Signal

def holds (ν : Valuation) (l : Nat) : Signal := fun i => ν (l / 4) (i + l / 2 % 2) ↔ l % 2 = 0

def neg (l : Nat) : Nat := if l % 2 = 0 then l + 1 else l - 1

/-- A literal about the present position. -/
abbrev Now := { l : Nat // l % 4 < 2 }

def Now.node (n : Nat) : Now := ⟨4 * n, by omega⟩
def Now.neg (l : Now) : Now := ⟨LtlCert.neg l, by have := l.2; unfold LtlCert.neg; split <;> omega⟩
def Now.next (l : Now) : Nat := l.1 + 2

@[simp] theorem holds_neg (ν l i) : holds ν (neg l) i ↔ ¬ holds ν l i := by
  have : neg l / 4 = l / 4 ∧ neg l / 2 % 2 = l / 2 % 2 ∧ (neg l % 2 = 0 ↔ ¬ l % 2 = 0) := by
    unfold neg; split <;> omega
  simp only [holds, this]; grind

@[simp] theorem Now.neg_val (l : Now) : l.neg.1 = LtlCert.neg l := rfl

@[simp] theorem holds_next (ν) (l : Now) (i) : holds ν l.next i ↔ holds ν l (i + 1) := by
  have : l.next / 4 = l.1 / 4 ∧ l.next / 2 % 2 = 1 ∧ l.1 / 2 % 2 = 0 ∧ l.next % 2 = l.1 % 2 := by
    have := l.2; unfold Now.next; omega
  simp [holds, this]

@[simp] theorem holds_node (ν n) : holds ν (Now.node n) = ν n := by
  have : 4 * n / 4 = n ∧ 4 * n / 2 % 2 = 0 ∧ 4 * n % 2 = 0 := by omega
  exact Signal.ext fun i => by simp [holds, Now.node, this]

/-- A term, with the operator and the operands that it was written with. -/
structure Node where
  op : Op
  args : List Term
  term : Applied op args

structure Row extends Node where
  /-- The numbers of the operands, and their literals. -/
  refs : List Nat
  operands : List Now
  /-- The row's own literal. For a negation, it is the opposite of its operand's. -/
  lit : Now

def Agrees (rows : Array Row) (e : Env) (ν : Valuation) : Prop :=
  ∀ n row, rows[n]? = some row → ν n = row.term.1.value e

structure Table where
  rows : Array Row
  consistent : ∀ e ν, Agrees rows e ν → ∀ n row, rows[n]? = some row →
    holds ν row.lit = ν n ∧ row.operands.map (holds ν ·.1) = row.args.map (·.value e)

def badReference {α} : Build α := malformed "it must refer to earlier nodes by their numbers"

namespace Table

def empty : Table := ⟨#[], by simp⟩

def termAt (table : @& Table) (n : Nat) : Term :=
  if h : n < table.rows.size then table.rows[n].term else default

def literalAt (table : @& Table) (n : Nat) : Now :=
  if h : n < table.rows.size then table.rows[n].lit else .node n

theorem holds_literalAt {table : Table} {e ν n} (agrees : Agrees table.rows e ν) (h : n < table.rows.size) :
    holds ν (table.literalAt n) = (table.termAt n).value e := by
  have row := Array.getElem?_eq_getElem h
  simp [literalAt, termAt, h, (table.consistent e ν agrees n _ row).1, agrees n _ row]

def literalOf (n : Nat) : Op → List Now → Now
  | .unary .not, [operand] => operand.neg
  | _, _ => .node n

@[inline] def push (table : Table) (op : Op) (refs : List Nat) : Build Table := do
  let .isTrue earlier := decEq (refs.all (· < table.rows.size)) true | badReference
  let args := refs.map table.termAt
  let operands := refs.map table.literalAt
  let term ← make op args
  let row : Row := { op, args, term, refs, operands, lit := literalOf table.rows.size op operands }
  return ⟨table.rows.push row, fun e ν agrees n other h => by
    have before : Agrees table.rows e ν := fun n row h => agrees n row (by grind)
    rw [Array.getElem?_push] at h
    split at h
    · obtain rfl := Option.some.inj h
      have operands_eq : operands.map (holds ν ·.1) = args.map (·.value e) := by
        simp only [operands, args, List.map_map]
        exact List.map_congr_left fun n hn => holds_literalAt before (by simp_all)
      have value_eq := (agrees n row (by grind)).trans (term.2 e)
      refine ⟨?_, operands_eq⟩
      show holds ν (literalOf table.rows.size op operands) = ν n
      simp only [] at value_eq
      rw [← operands_eq] at value_eq
      clear_value row operands
      unfold literalOf
      split
      · exact Signal.ext fun i => by simp [value_eq, Op.apply, Unary.apply]
      · simp [‹n = _›]
    · exact table.consistent e ν before n other h⟩

end Table

end LtlCert
