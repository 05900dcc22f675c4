import LtlCert.Term

/-!
# Hash consing

`make` builds terms as `normalizer/formula.py` does: equal terms are one object, and the operands of
`&` and `|` are flattened and form a set.

Here and in the other files, a function returns its result together with the proof of what it means,
and the tables hold such proofs too. A function that only checks returns a bare proof, in `PLift`.
Proofs are erased when the program is compiled. The mark `@&` lends an argument, which saves time.
-/

namespace LtlCert

inductive Fault
  /-- The certificate breaks the format. -/
  | malformed (message : String)
  /-- It is well formed, but does not establish its claim. -/
  | invalid (message : String)

/-- A hash table of all terms. A term that it yields is compared with what was asked for, so the
table needs no invariant. -/
structure Pool where
  buckets : Array (List Term) := .replicate 256 []
  size : Nat := 0

def slotOf (buckets : Nat) (op : @& Op) (args : @& List Term) : Nat :=
  let golden : UInt64 := 0x9E3779B97F4A7C15
  ((args.foldl (fun h t => h * golden + hash t) (hash op) * golden) >>> 32).toNat % buckets

def place (buckets : Array (List Term)) (t : Term) : Array (List Term) :=
  buckets.modify (slotOf buckets.size t.op t.args) (t :: ·)

def Pool.add (pool : Pool) (t : Term) : Pool :=
  let ⟨buckets, size⟩ := pool
  let roomy :=
    if size < buckets.size then buckets else buckets.foldl (List.foldl place) (.replicate (4 * size) [])
  ⟨place roomy t, size + 1⟩

def Pool.terms (pool : Pool) : List Term := pool.buckets.toList.flatten

/-- A computation that builds terms and may fail. -/
abbrev Build := EStateM Fault Pool

def malformed {m α} [MonadExcept Fault m] (message : String) : m α := throw (.malformed message)
def invalid {m α} [MonadExcept Fault m] (message : String) : m α := throw (.invalid message)

/-- The start of a name that a message repeats. -/
def quoted (name : String) : String := s!"'{String.ofList (name.toList.take 60)}'"

/-- Run `action`, and say in any failure where it happened. -/
@[inline] def within {m α} [MonadExcept Fault m] (place : Unit → String) (action : m α) : m α :=
  tryCatch action fun
    | .malformed message => malformed s!"{place ()}: {message}"
    | .invalid message => invalid s!"{place ()}: {message}"

abbrev Applied (op : Op) (args : List Term) := TermFor fun e => op.apply e (args.map (·.value e))

def sameTerms : @& List Term → @& List Term → Bool
  | s :: ss, t :: ts => s = t && sameTerms ss ts
  | [], [] => true
  | _, _ => false

theorem sameTerms_eq {ss ts : List Term} (h : sameTerms ss ts) : ss = ts := by
  fun_induction sameTerms ss ts <;> simp_all

def internFrom (op : Op) (args : List Term) (pool : Pool) : (bucket : @& List Term) →
    EStateM.Result Fault Pool (Applied op args)
  | t :: rest =>
    if h : sameTerms t.args args ∧ t.op = op then
      .ok ⟨t, fun e => by rw [t.value_eq, sameTerms_eq h.1, h.2]⟩ pool
    else internFrom op args pool rest
  | [] =>
    let t := Term.mk (2 * pool.size + ((op matches .hole) || args.any (·.hasHole)).toNat) op args
    .ok ⟨t, t.value_eq⟩ (pool.add t)

def intern (op : Op) (args : List Term) : Build (Applied op args) := fun pool =>
  internFrom op args pool (pool.buckets.getD (slotOf pool.buckets.size op args) [])

/-- The conjuncts or the disjuncts of a term, which may be the only one. -/
@[inline] def Term.operands (isAnd : Bool) (t : Term) : List Term :=
  match t.op with
  | .junction own => if own = isAnd then t.args else [t]
  | _ => [t]

/-- The union of two sets, as lists in the order of the tags. -/
def union : List Term → List Term → List Term
  | [], ts | ts, [] => ts
  | ss@(s :: ss'), ts@(t :: ts') =>
    if s.tag < t.tag then s :: union ss' ts else if s = t then s :: union ss' ts' else t :: union ss ts'
termination_by ss ts => ss.length + ts.length
decreasing_by all_goals subst_vars; simp <;> omega

theorem mem_union (a : Term) (ss ts : List Term) : a ∈ union ss ts ↔ a ∈ ss ∨ a ∈ ts := by
  fun_induction union ss ts <;> grind

def unionOfOperands (isAnd : Bool) : @& List Term → List Term
  | [] => []
  | t :: rest => union (t.operands isAnd) (unionOfOperands isAnd rest)

/-- The set of all the operands of `args`. A long list is halved, so that the time is not quadratic. -/
def flatten (isAnd : Bool) (args : List Term) : List Term :=
  if args.length ≤ 16 then unionOfOperands isAnd args
  else union (flatten isAnd (args.take (args.length / 2))) (flatten isAnd (args.drop (args.length / 2)))
termination_by args.length
decreasing_by all_goals simp; omega

theorem mem_flatten (a : Term) (isAnd : Bool) (args : List Term) :
    a ∈ flatten isAnd args ↔ ∃ t ∈ args, a ∈ t.operands isAnd := by
  fun_induction flatten isAnd args with
  | case1 args short => clear short; induction args <;> simp_all [unionOfOperands, mem_union]
  | case2 args _ left right =>
    conv => rhs; rw [← List.take_append_drop (args.length / 2) args]
    simp only [mem_union, left, right, List.mem_append]; grind

theorem junction_flatten (isAnd : Bool) (args : List Term) (e : Env) :
    junction isAnd ((flatten isAnd args).map (·.value e)) = junction isAnd (args.map (·.value e)) := by
  have one (t : Term) (i) : t.value e i ↔ junction isAnd ((t.operands isAnd).map (·.value e)) i := by
    unfold Term.operands
    split
    · split
      · subst_vars; rw [t.value_eq, ‹t.op = _›]; rfl
      · simp [junction]
    · simp [junction]
  refine Signal.ext fun i => ?_
  cases isAnd <;> simp [junction_map, mem_flatten] at one ⊢ <;> grind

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
  | [t] => return .cons (← fold t) .nil
  | t :: ts => return .cons (← fold t) (← foldEach ts)
termination_by sizeOf ts
end
end

/-- A term that has, in each environment `e`, the value that `t` has in `change e`. -/
abbrev Image (change : Env → Env) (t : Term) := TermFor fun e => t.value (change e)

abbrev Images (change : Env → Env) (ts : List Term) :=
  { new : List Term // ∀ e, new.map (·.value e) = ts.map (·.value (change e)) }

@[inline] def Images.cons {change t ts} (first : Image change t) (rest : Images change ts) :
    Images change (t :: ts) :=
  ⟨first.1 :: rest.1, fun e => by simp [first.2 e, rest.2 e]⟩

def Each.images {change : Env → Env} {ts : List Term} : Each (Image change) ts → Images change ts
  | .nil => ⟨[], fun _ => rfl⟩
  | .cons first rest => .cons first rest.images

/-- Put the images of its operands under the operator of `t`, which `change` must leave alone. -/
@[inline] def rebuild {change : Env → Env} (t : Term) (new : Images change t.args)
    (same : ∀ e ps, t.op.apply e ps = t.op.apply (change e) ps) : Build (Image change t) :=
  return (← make t.op new.1).cast fun e => by rw [new.2, same, t.value_eq]

end LtlCert
