import Std.Data.HashMap
import LtlCert.Semantics

/-!
# Terms

The checker works on terms: formulas with shared subformulas, with `&` and `|` of any width, and
with holes. `Pool.lean` gives each term a number of its own, so that comparing and hashing take
constant time. No proof relies on those numbers, or on anything else in a tag.
-/

namespace LtlCert

inductive Op
  | const (value : Bool)
  | atom (name : String)
  | hole
  | unary (op : Unary)
  | binary (op : Binary)
  /-- `&` if `isAnd`, and otherwise `|`, over any number of operands. -/
  | junction (isAnd : Bool)
  /-- `GF` if `isGF`, and otherwise `FG`. Certificates write it, and the pool has two terms for it. -/
  | limit (isGF : Bool)
  | context (name : String)
  deriving DecidableEq

instance : Hashable Op where
  hash
    | .const value => value.toUInt64
    | .hole => 2
    | .junction isAnd => 3 + isAnd.toUInt64
    | .limit isGF => 5 + isGF.toUInt64
    | .unary op => 8 + op.ctorIdx.toUInt64
    | .binary op => 16 + op.ctorIdx.toUInt64
    | .atom name | .context name => hash name

/-- Twice the term's number, and one more if it has a hole. -/
abbrev Tag := Nat

inductive Term
  | mk (tag : Tag) (op : Op) (args : List Term)

namespace Term

@[inline] def tag : Term → Nat | mk tag _ _ => tag
@[inline] def hasHole (t : Term) : Bool := t.tag % 2 == 1
@[inline] def op : Term → Op | mk _ op _ => op
@[inline] def args : Term → List Term | mk _ _ args => args

instance : Inhabited Term := ⟨mk 0 .hole []⟩

mutual
/-- Two terms of one pool are the same object or have different numbers, so this never descends. -/
def decEq (s t : Term) : Decidable (s = t) :=
  withPtrEqDecEq s t fun _ =>
    match s, t with
    | mk i op args, mk j op' args' =>
      if h : i = j ∧ op = op' then
        match decEqList args args' with
        | isTrue h' => isTrue (by rw [h.1, h.2, h'])
        | isFalse h' => isFalse fun e => h' (mk.inj e).2.2
      else isFalse fun e => h ⟨(mk.inj e).1, (mk.inj e).2.1⟩
termination_by sizeOf s

def decEqList (ss ts : List Term) : Decidable (ss = ts) :=
  match ss, ts with
  | [], [] => isTrue rfl
  | [], _ :: _ | _ :: _, [] => isFalse nofun
  | s :: ss, t :: ts =>
    match decEq s t, decEqList ss ts with
    | isTrue h, isTrue h' => isTrue (by rw [h, h'])
    | isFalse h, _ => isFalse fun e => h (List.cons.inj e).1
    | _, isFalse h => isFalse fun e => h (List.cons.inj e).2
termination_by sizeOf ss
end

@[inline] instance : DecidableEq Term := fun s t =>
  if h : s.tag = t.tag then decEq s t else isFalse fun e => h (e ▸ rfl)

instance : Hashable Term := ⟨fun t => t.tag.toUInt64⟩

theorem sizeOf_lt {a t : Term} (h : a ∈ t.args) : sizeOf a < sizeOf t := by
  cases t
  have := List.sizeOf_lt_of_mem h
  simp only [args, mk.sizeOf_spec] at *
  omega

end Term

/-- A word, and what stands in the holes. -/
structure Env extends Word where
  hole : Signal

/-- Terms outside any context are read with false in their holes. -/
def Word.env (w : Word) : Env := { w with hole := fun _ => False }

def junction (isAnd : Bool) (ps : List Signal) : Signal :=
  fun i => if isAnd then ∀ p ∈ ps, p i else ∃ p ∈ ps, p i

theorem junction_map {α} (isAnd : Bool) (xs : List α) (f : α → Signal) (i : Nat) :
    junction isAnd (xs.map f) i ↔ if isAnd then ∀ x ∈ xs, f x i else ∃ x ∈ xs, f x i := by
  cases isAnd
  · exact ⟨fun ⟨_, hp, h⟩ => let ⟨x, hx, e⟩ := List.mem_map.mp hp; ⟨x, hx, e ▸ h⟩,
      fun ⟨x, hx, h⟩ => ⟨f x, List.mem_map_of_mem hx, h⟩⟩
  · exact List.forall_mem_map

theorem junction_cons (isAnd : Bool) (p : Signal) (ps : List Signal) :
    junction isAnd (p :: ps) = (if isAnd then Binary.and else .or).apply p (junction isAnd ps) :=
  Signal.ext fun i => by cases isAnd <;> simp [junction, Binary.apply]

/-- The readers give each operator the right number of operands. With another number it is false. -/
def Op.apply (e : Env) : Op → List Signal → Signal
  | .const value, _ => fun _ => value = true
  | .atom name, _ => e.atom name
  | .hole, _ => e.hole
  | .unary op, [p] => op.apply p
  | .binary op, [p, q] => op.apply p q
  | .junction isAnd, ps => LtlCert.junction isAnd ps
  | .limit true, [p] => Unary.G.apply (Unary.F.apply p)
  | .limit false, [p] => Unary.F.apply (Unary.G.apply p)
  | .context name, [p] => e.context name p
  | _, _ => fun _ => False

def Term.value (e : Env) : Term → Signal
  | .mk _ op args => op.apply e (args.map (·.value e))

theorem Term.value_eq (t : Term) (e : Env) : t.value e = t.op.apply e (t.args.map (·.value e)) := by
  cases t; rw [Term.value]; rfl

/-- A term that is known to have the value `meaning`. -/
abbrev TermFor (meaning : Env → Signal) := { t : Term // ∀ e, t.value e = meaning e }

/-- The same term, for a meaning that is written differently. -/
@[inline] def TermFor.cast {m m' : Env → Signal} (t : TermFor m) (h : ∀ e, m e = m' e) : TermFor m' :=
  ⟨t.1, fun e => (t.2 e).trans (h e)⟩

/-- The two terms agree at every position of every word. -/
def Equiv (s t : Term) : Prop := ∀ e, s.value e = t.value e

end LtlCert
