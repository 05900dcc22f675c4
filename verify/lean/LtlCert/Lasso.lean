import Std.Data.HashSet
import LtlCert.Pool

/-!
# Evaluating a formula on a lasso

Each subformula gets one bit for each letter. The bits of a temporal operator are computed by a
plain loop and then tested against its recurrence, so the proofs need to know only the test.
-/

namespace LtlCert

/-- The word that runs through `letters` and then repeats them from `loop` on. -/
structure Lasso where
  letters : Array (Std.HashSet String)
  loop : Nat
  loop_lt : loop < letters.size

def bit (bits : ByteArray) (j : Nat) : Bool := if h : j < bits.size then bits[j] != 0 else false

@[specialize] def bitsOf (size : Nat) (f : Nat → Bool) : ByteArray :=
  size.fold (fun j _ bits => bits.push (f j).toUInt8) (.emptyWithCapacity size)

theorem bitsOf_data (size : Nat) (f : Nat → Bool) :
    (bitsOf size f).data = (Array.range size).map fun j => (f j).toUInt8 := by
  induction size with
  | zero => simp [bitsOf]
  | succ size ih =>
    rw [bitsOf, Nat.fold_succ, ByteArray.data_push]
    show (bitsOf size f).data.push _ = _
    simp [ih, Array.range_succ]

theorem bit_bitsOf {size j : Nat} (f : Nat → Bool) (h : j < size) : bit (bitsOf size f) j = f j := by
  simp only [bit, ByteArray.getElem_eq_getElem_data, ← ByteArray.size_data, bitsOf_data]
  simp [h]; cases f j <;> rfl

namespace Lasso
variable (lasso : Lasso)

@[inline] def size : Nat := lasso.letters.size

@[inline] def next (j : Nat) : Nat := if j + 1 < lasso.size then j + 1 else lasso.loop

/-- The number of the letter at a position of the word. -/
def letterAt : Nat → Nat
  | 0 => 0
  | i + 1 => lasso.next (letterAt i)

theorem letterAt_lt (i : Nat) : lasso.letterAt i < lasso.size := by
  have := lasso.loop_lt
  cases i <;> simp only [letterAt, next, size] <;> grind

theorem letterAt_add (i d : Nat) (h : lasso.letterAt i + d < lasso.size) :
    lasso.letterAt (i + d) = lasso.letterAt i + d := by
  induction d with
  | zero => rfl
  | succ d ih => rw [← Nat.add_assoc, letterAt, ih (by omega), next, if_pos (by omega), Nat.add_assoc]

/-- Each letter of the cycle comes again. -/
theorem recurs (i : Nat) {j : Nat} (low : lasso.loop ≤ j) (high : j < lasso.size) :
    ∃ k, i ≤ k ∧ lasso.letterAt k = j := by
  have := lasso.letterAt_lt i
  let last := i + (lasso.size - 1 - lasso.letterAt i)
  have again : lasso.letterAt (last + 1) = lasso.loop := by
    rw [letterAt, lasso.letterAt_add _ _ (by omega), next, if_neg (by omega)]
  exact ⟨last + 1 + (j - lasso.loop), by omega, by rw [lasso.letterAt_add _ _ (by omega)]; omega⟩

def has (name : String) (j : Nat) : Bool := lasso.letters[j]?.any (·.contains name)

def word : Word := ⟨fun name i => lasso.has name (lasso.letterAt i), fun _ s => s, fun _ => .hole⟩

/-- The values of a signal that depends on the letter alone. -/
structure Trace (s : Signal) where
  bits : ByteArray
  bit_iff : ∀ i, bit bits (lasso.letterAt i) ↔ s i

variable {lasso} {p q : Signal}

@[inline] def Trace.cast (a : lasso.Trace p) (h : p = q) : lasso.Trace q := ⟨a.bits, h ▸ a.bit_iff⟩

@[inline] def tabulate (f : Nat → Bool) (h : ∀ i, f (lasso.letterAt i) ↔ p i) : lasso.Trace p :=
  ⟨bitsOf lasso.size f, fun i => by rw [bit_bitsOf f (lasso.letterAt_lt i), h]⟩

def Trace.true : lasso.Trace fun _ => True := tabulate (fun _ => Bool.true) (by simp)

def Trace.not (a : lasso.Trace p) : lasso.Trace fun i => ¬ p i :=
  tabulate (!bit a.bits ·) fun i => by simp [← a.bit_iff]

@[inline] def Trace.zip {r : Signal} (a : lasso.Trace p) (b : lasso.Trace q) (f : Bool → Bool → Bool)
    (h : ∀ i (x y : Bool), (x ↔ p i) → (y ↔ q i) → (f x y ↔ r i) := by simp only [Binary.apply]; grind) :
    lasso.Trace r :=
  tabulate (fun j => f (bit a.bits j) (bit b.bits j)) fun i => h i _ _ (a.bit_iff i) (b.bit_iff i)

def Trace.until (a : lasso.Trace p) (b : lasso.Trace q) : Option (lasso.Trace (Until p q)) :=
  let now (bits : ByteArray) (j : Nat) := bit b.bits j || (bit a.bits j && bit bits (lasso.next j))
  let pass (bits : ByteArray) := lasso.size.foldRev (fun j _ bits => bits.set! j (now bits j).toUInt8) bits
  -- Two passes from false reach the least fixed point.
  let bits := pass (pass (bitsOf lasso.size fun _ => false))
  if h : (∀ j ∈ List.range lasso.size, bit bits j = now bits j) ∧
      ∃ j ∈ List.range lasso.size, lasso.loop ≤ j ∧ (bit bits j → bit b.bits j) then
    some ⟨bits, fun i => by
      have unfolds (i) : bit bits (lasso.letterAt i) ↔ q i ∨ (p i ∧ bit bits (lasso.letterAt (i + 1))) := by
        rw [h.1 _ (List.mem_range.mpr (lasso.letterAt_lt i))]
        simp [now, a.bit_iff, b.bit_iff, letterAt]
      refine ⟨fun set => Classical.byContradiction fun never => ?_, ?_⟩
      · obtain ⟨j, high, low, fulfilled⟩ := h.2
        obtain ⟨k, hik, rfl⟩ := lasso.recurs i low (List.mem_range.mp high)
        have waits := persists (t := fun i => bit bits (lasso.letterAt i) ∧ ¬ Until p q i)
          (fun i => by rw [unfolds i, until_unfold p q i]; grind) ⟨set, never⟩ hik
        exact waits.2 ((until_unfold p q k).mpr (.inl ((b.bit_iff k).mp (fulfilled waits.1))))
      · exact Until.induction (r := fun i => bit bits (lasso.letterAt i))
          (fun i hq => (unfolds i).mpr (.inl hq)) fun i hp later => (unfolds i).mpr (.inr ⟨hp, later⟩)⟩
  else none

/-- The trace of `Y p`, where `update` gives `p` from the letter and `Y p`. There is none if the
cycle ends with another value of `p` than the prefix. -/
@[inline] def remember (update : Nat → Bool → Bool)
    (h : ∀ i (before : Bool), (before ↔ Unary.Y.apply p i) → (update (lasso.letterAt i) before ↔ p i)) :
    Option (lasso.Trace (Unary.Y.apply p)) :=
  let bits := lasso.size.fold (fun j _ bits => bits.push (update j (bit bits j)).toUInt8) ⟨#[0]⟩
  if test : bit bits 0 = false ∧
      ∀ j ∈ List.range lasso.size, bit bits (lasso.next j) = update j (bit bits j) then
    some ⟨bits, fun i => by
      induction i with
      | zero => simp [letterAt, test.1, Unary.apply]
      | succ i ih =>
        rw [letterAt, test.2 _ (List.mem_range.mpr (lasso.letterAt_lt i)), h i _ ih]
        simp [Unary.apply]⟩
  else none

def Trace.yesterday (a : lasso.Trace p) : Option (lasso.Trace (Unary.Y.apply p)) :=
  remember (fun j _ => bit a.bits j) fun i _ _ => a.bit_iff i

def Trace.since (a : lasso.Trace p) (b : lasso.Trace q) : Option (lasso.Trace (Since p q)) := do
  let update (j : Nat) (before : Bool) := bit b.bits j || (bit a.bits j && before)
  have law (i) (before : Bool) (h : before ↔ Unary.Y.apply (Since p q) i) :
      update (lasso.letterAt i) before ↔ Since p q i := by
    rw [since_unfold]; simp [update, a.bit_iff, b.bit_iff, h, Unary.apply]
  let before ← remember update law
  return tabulate (fun j => update j (bit before.bits j)) fun i => law i _ (before.bit_iff i)

def Trace.unary (a : lasso.Trace p) : (op : Unary) → Option (lasso.Trace (op.apply p))
  | .not => some a.not
  | .X => some (tabulate (bit a.bits <| lasso.next ·) fun i => a.bit_iff (i + 1))
  | .F => return (← Trace.true.until a).cast (F_eq p).symm
  | .G => return (← Trace.true.until a.not).not.cast (G_eq p).symm
  | .Y => a.yesterday
  | .Z => return (← a.not.yesterday).not.cast (Signal.ext fun i => by simp [Unary.apply])
  | .O => return (← Trace.true.since a).cast (O_eq p).symm
  | .H => return (← Trace.true.since a.not).not.cast (H_eq p).symm

def Trace.and (a : lasso.Trace p) (b : lasso.Trace q) : lasso.Trace (Binary.and.apply p q) := a.zip b (· && ·)
def Trace.or (a : lasso.Trace p) (b : lasso.Trace q) : lasso.Trace (Binary.or.apply p q) := a.zip b (· || ·)

def Trace.binary (a : lasso.Trace p) (b : lasso.Trace q) : (op : Binary) → Option (lasso.Trace (op.apply p q))
  | .and => some (a.and b)
  | .or => some (a.or b)
  | .implies => some (a.zip b (!· || ·))
  | .iff => some (a.zip b (· == ·))
  | .xor => some (a.zip b (· != ·))
  | .U => a.until b
  | .W => return (← b.not.until (a.not.and b.not)).not.cast (W_eq p q).symm
  | .R => return (← a.not.until b.not).not
  | .M => b.until (a.and b)
  | .S => a.since b
  | .T => return (← a.not.since b.not).not

variable (lasso)

abbrev TraceOf (t : Term) := lasso.Trace (t.value lasso.word.env)

def junction (isAnd : Bool) {ts : List Term} :
    Each lasso.TraceOf ts → lasso.Trace (LtlCert.junction isAnd (ts.map (·.value lasso.word.env)))
  | .nil => tabulate (fun _ => isAnd) fun i => by cases isAnd <;> simp [LtlCert.junction]
  | .cons a rest =>
    match isAnd, junction isAnd rest with
    | true, b => (a.and b).cast (junction_cons true _ _).symm
    | false, b => (a.or b).cast (junction_cons false _ _).symm

def node : (op : Op) → {ts : List Term} → Each lasso.TraceOf ts →
    Option (lasso.Trace (op.apply lasso.word.env (ts.map (·.value lasso.word.env))))
  | .const value, _, _ => some (tabulate (fun _ => value) fun _ => .rfl)
  | .atom name, _, _ => some (tabulate (lasso.has name) fun _ => .rfl)
  | .unary op, _, .cons a .nil => a.unary op
  | .binary op, _, .cons a (.cons b .nil) => a.binary b op
  | .junction isAnd, _, below => some (lasso.junction isAnd below)
  | _, _, _ => none

def evaluate (t : Term) : StateT (Memo lasso.TraceOf) Build (lasso.TraceOf t) :=
  fold (fun _ => none) (t := t) fun t below =>
    match lasso.node t.op below with
    | some trace => pure (trace.cast (t.value_eq _).symm)
    | none => invalid "the word's prefix is too short: a past operator does not repeat with the cycle"

end Lasso

end LtlCert
