import LtlCert.Term

/-!
# Hash consing

`make` builds terms as `normalizer/formula.py` does: equal terms are one object, and the operands of
`&` and `|` are flattened and form a set. Here and in the other files, a function returns its
result together with the proof of what it means, and the tables hold such proofs too.
-/

namespace LtlCert

inductive Fault
  /-- The certificate breaks the format. -/
  | malformed (message : String)
  /-- It is well formed, but does not establish its claim. -/
  | invalid (message : String)

structure Key where
  op : Op
  args : List Term
  deriving DecidableEq

instance : Hashable Key := ⟨fun key => key.args.foldl (mixHash · <| hash ·) (hash key.op)⟩

abbrev Pool := Std.DHashMap Key fun key => { t : Term // t.op = key.op ∧ t.args = key.args }

/-- A computation that builds terms and may fail. -/
abbrev Build := EStateM Fault Pool

def malformed {m α} [MonadExcept Fault m] (message : String) : m α := throw (.malformed message)
def invalid {m α} [MonadExcept Fault m] (message : String) : m α := throw (.invalid message)

/-- Run `action`, and say in any failure where it happened. -/
@[inline] def within {m α} [MonadExcept Fault m] (place : Unit → String) (action : m α) : m α :=
  tryCatch action fun
    | .malformed message => malformed s!"{place ()}: {message}"
    | .invalid message => invalid s!"{place ()}: {message}"

abbrev Applied (op : Op) (args : List Term) := TermFor fun e => op.apply e (args.map (·.value e))

def intern (op : Op) (args : List Term) : Build (Applied op args) := fun pool =>
  match pool.get? ⟨op, args⟩ with
  | some ⟨t, h⟩ => .ok ⟨t, fun e => by rw [t.value_eq, h.1, h.2]⟩ pool
  | none =>
    let t := Term.mk pool.size op args
    .ok ⟨t, t.value_eq⟩ (pool.insert ⟨op, args⟩ ⟨t, rfl, rfl⟩)

/-- The conjuncts or the disjuncts of a term, which may be the only one. -/
def Term.operands (isAnd : Bool) (t : Term) : List Term := if t.op = .junction isAnd then t.args else [t]

def dropRepeats : List Term → List Term
  | s :: t :: rest => if s = t then dropRepeats (t :: rest) else s :: dropRepeats (t :: rest)
  | short => short

theorem mem_dropRepeats (a : Term) (ts : List Term) : a ∈ dropRepeats ts ↔ a ∈ ts := by
  fun_induction dropRepeats ts <;> simp_all

def flatten (isAnd : Bool) (args : List Term) : List Term :=
  dropRepeats ((args.flatMap (·.operands isAnd)).mergeSort (·.id ≤ ·.id))

theorem junction_flatten (isAnd : Bool) (args : List Term) (e : Env) :
    junction isAnd ((flatten isAnd args).map (·.value e)) = junction isAnd (args.map (·.value e)) := by
  have one (t : Term) (i) : t.value e i ↔ junction isAnd ((t.operands isAnd).map (·.value e)) i := by
    unfold Term.operands
    split
    · rw [t.value_eq, ‹t.op = _›]; rfl
    · simp [junction]
  refine Signal.ext fun i => ?_
  cases isAnd <;> simp [junction_map, flatten, mem_dropRepeats] at one ⊢ <;> grind

def make (op : Op) (args : List Term) : Build (Applied op args) :=
  match op, args with
  | .junction isAnd, args =>
    match h : flatten isAnd args with
    | [t] => pure ⟨t, fun e => by
        simp only [Op.apply]
        rw [← junction_flatten, h]
        exact Signal.ext fun i => by simp [junction]⟩
    | flat => return (← intern (.junction isAnd) flat).cast fun e => h ▸ junction_flatten isAnd args e
  | .limit isGF, [p] => do
    let inner ← intern (.unary (if isGF then .F else .G)) [p]
    let outer ← intern (.unary (if isGF then .G else .F)) [inner.1]
    return outer.cast fun e => by cases isGF <;> simp [Op.apply, inner.2 e]
  | op, args => intern op args

/-- What has been found out about the terms visited so far. -/
abbrev Memo (Fact : Term → Type) := Std.DHashMap Term Fact

/-- A fact for each term of a list. -/
inductive Each (Fact : Term → Type) : List Term → Type
  | nil : Each Fact []
  | cons {t ts} : Fact t → Each Fact ts → Each Fact (t :: ts)

section
variable {Fact : Term → Type}
  (known : (t : Term) → Option (Fact t)) (visit : (t : Term) → Each Fact t.args → Build (Fact t))

mutual
/-- Compute a fact from the leaves up, once for each distinct subterm. Where `known` has the answer,
the operands are not visited. -/
def fold (t : Term) : StateT (Memo Fact) Build (Fact t) := fun memo =>
  match known t <|> memo.get? t with
  | some fact => pure (fact, memo)
  | none => do
    let (below, memo) ← foldEach t.args memo
    let fact ← visit t below
    return (fact, memo.insert t fact)
termination_by sizeOf t
decreasing_by cases t; simp [Term.args]; omega

def foldEach (ts : List Term) : StateT (Memo Fact) Build (Each Fact ts) :=
  match ts with
  | [] => pure .nil
  | t :: ts => return .cons (← fold t) (← foldEach ts)
termination_by sizeOf ts
end
end

/-- A term that has, in each environment `e`, the value that `t` has in `change e`. -/
abbrev Image (change : Env → Env) (t : Term) := TermFor fun e => t.value (change e)

def Each.images {change : Env → Env} {ts : List Term} : Each (Image change) ts →
    { new : List Term // ∀ e, new.map (·.value e) = ts.map (·.value (change e)) }
  | .nil => ⟨[], fun _ => rfl⟩
  | .cons t rest => let new := rest.images; ⟨t.1 :: new.1, fun e => by simp [t.2 e, new.2 e]⟩

/-- Put the images of its operands under the operator of `t`, which `change` must leave alone. -/
def rebuild {change : Env → Env} (t : Term) (below : Each (Image change) t.args)
    (same : ∀ e ps, t.op.apply e ps = t.op.apply (change e) ps) : Build (Image change t) :=
  let new := below.images
  return (← make t.op new.1).cast fun e => by rw [new.2, same, t.value_eq]

end LtlCert
