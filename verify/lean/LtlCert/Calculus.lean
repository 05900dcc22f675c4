import Std.Data.HashSet
import LtlCert.Definitions

/-!
# The calculus of clauses

Each inference adds clauses that are true in all the models under consideration. Unit propagation
follows hints, as in LRAT (Cruz-Filipe, Heule, Hunt, Kaufmann and Schneider-Kamp 2017).
-/

namespace LtlCert

inductive Inference
  | define (node : Nat)
  | unfold (node : Nat)
  | shift (clause : Nat)
  | rup (clause : Clause) (hints : List Nat)
  | induction (t base step : Nat)
  | fairness (t eventuality stays avoids : Nat)
  | monotone (t smaller larger stays ordered : Nat)

inductive ProofStep
  | infer (inference : Inference)
  /-- A proof of its own that `t` does not hold at the first position. -/
  | refute (t : Nat) (proof : Array Inference)

variable {table : Table}

/-- A clause that is true in each model of `scope`. -/
abbrev Fact (scope : Model table → Prop) := { clause : Clause // ∀ m, scope m → clause.True m.ν }

variable {scope : Model table → Prop}

abbrev Check := Except Fault

def now (l : Nat) : Check Now :=
  if h : l % 4 < 2 then pure ⟨l, h⟩ else invalid s!"literal {l} is about the next position"

def Table.row (table : Table) (n : Nat) : Check { row : Row // table.rows[n]? = some row } :=
  match table.rows[n]? with
  | some row => pure ⟨row, rfl⟩
  | none => invalid s!"there is no node {n}"

def earlier (facts : Array (Fact scope)) (number : Nat) : Check (Fact scope) :=
  match facts[number]? with
  | some fact => pure fact
  | none => invalid s!"there is no earlier clause {number}"

/-- The clause `wanted` is true, because an earlier one is a subset of it. -/
def subsumed (facts : Array (Fact scope)) (number : Nat) (wanted : Clause) :
    Check (PLift (∀ m, scope m → wanted.True m.ν)) := do
  let fact ← earlier facts number
  if h : ∀ l ∈ fact.1, l ∈ wanted then
    return ⟨fun m hm i => let ⟨l, hl, holds⟩ := fact.2 m hm i; ⟨l, h l hl, holds⟩⟩
  else invalid s!"clause {number} is not a subset of {wanted}"

/-- Whether the hints lead from the literals that are `falsified` to a clause with no true literal. -/
def propagate (facts : Array (Fact scope)) (falsified : Std.HashSet Nat) : List Nat → Bool
  | [] => false
  | hint :: hints =>
    match facts[hint]? with
    | none => false
    | some fact =>
      match fact.1.filter (!falsified.contains ·) with
      | [] => true
      | unit :: others => others.all (· == unit) && propagate facts (falsified.insert (neg unit)) hints

theorem propagate_sound {facts : Array (Fact scope)} {falsified hints} (h : propagate facts falsified hints)
    {m : Model table} (hm : scope m) (i : Nat) : ∃ l ∈ falsified, holds m.ν l i := by
  fun_induction propagate facts falsified hints with
  | case1 | case2 => cases h
  | case3 falsified hint hints fact _ conflict =>
    obtain ⟨l, hl, holds⟩ := fact.2 m hm i
    exact ⟨l, by simpa using List.filter_eq_nil_iff.mp conflict l hl, holds⟩
  | case4 falsified hint hints fact _ unit others open_ ih =>
    simp only [Bool.and_eq_true, List.all_eq_true] at h
    obtain ⟨l, hl, set⟩ := fact.2 m hm i
    obtain ⟨k, hk, _⟩ := ih h.2
    have : l ∈ falsified ∨ l ∈ unit :: others := by rw [← open_]; grind
    grind [holds_neg]

def rup (facts : Array (Fact scope)) (clause : Clause) (hints : List Nat) : Check (Fact scope) :=
  let falsified := Std.HashSet.ofList clause
  if h : clause.any (falsified.contains <| neg ·) || propagate facts falsified hints then
    pure ⟨clause, fun m hm i => by
      rcases Bool.or_eq_true _ _ ▸ h with tautology | conflict
      · simp [falsified] at tautology; grind [holds_neg]
      · simpa [falsified] using propagate_sound conflict hm i⟩
  else invalid "the hints do not lead to a conflict"

/-- `t` carries over from each position to the next. -/
def stays (facts : Array (Fact scope)) (number : Nat) (t : Now) :
    Check (PLift (∀ m, scope m → ∀ {i k}, holds m.ν t i → i ≤ k → holds m.ν t k)) := do
  let ⟨h⟩ ← subsumed facts number [neg t, t.next]
  return ⟨fun m hm => persists fun i ht => by simpa [ht] using h m hm i⟩

def asFacts (clauses : List Clause) (h : ∀ m, scope m → ∀ c ∈ clauses, c.True m.ν) : List (Fact scope) :=
  clauses.attachWith _ fun c hc m hm => h m hm c hc

def Inference.apply (facts : Array (Fact scope)) : Inference → Check (List (Fact scope))
  | .define n => do
    let ⟨row, hRow⟩ ← table.row n
    match h : defining (.node n) row.op row.operands with
    | some clauses =>
      return asFacts clauses fun m _ => defining_true h (by simpa using m.node_eq hRow) m.holds_first
    | none => invalid s!"node {n} has no defining clauses"
  | .unfold y => do
    let ⟨step, hStep⟩ ← table.row y
    let n := step.refs.headD y
    let ⟨row, hRow⟩ ← table.row n
    match h : unfolding (.node n) (.node y) step.op row.op row.operands, decEq step.operands [.node n] with
    | some clauses, isTrue operand =>
      return asFacts clauses fun m _ =>
        unfolding_true h (by simpa using m.node_eq hRow) (by simpa [operand] using m.node_eq hStep)
    | _, _ => invalid s!"node {y} is neither a Y over O or S nor a Z over H or T"
  | .shift number => do
    let fact ← earlier facts number
    if h : ∀ l ∈ fact.1, l % 4 < 2 then
      return [⟨fact.1.map (· + 2), fun m hm i =>
        let ⟨l, hl, set⟩ := fact.2 m hm (i + 1)
        ⟨l + 2, List.mem_map_of_mem hl, (holds_next m.ν ⟨l, h l hl⟩ i).mpr set⟩⟩]
    else invalid s!"clause {number} is about the next position already"
  | .rup clause hints => return [← LtlCert.rup facts clause hints]
  | .induction t base step => do
    let t ← now t
    let ⟨starts⟩ ← subsumed facts base [neg first, t]
    let ⟨stays⟩ ← LtlCert.stays facts step t
    return [⟨[t], fun m hm i =>
      ⟨t, by simp, stays m hm (by simpa [m.holds_first] using starts m hm 0) (Nat.zero_le i)⟩⟩]
  | .fairness t u step avoid => do
    let t ← now t
    let u ← now u
    let ⟨row, hRow⟩ ← table.row (u.1 / 4)
    match h : goalOf (u.1 % 2 != 0) row.op row.operands with
    | none => invalid s!"literal {u.1} is not an eventuality"
    | some goal =>
      let ⟨stays⟩ ← LtlCert.stays facts step t
      let ⟨avoids⟩ ← subsumed facts avoid [neg t, neg goal]
      return [⟨[neg t, neg u], fun m hm i => by
        suffices holds m.ν t i → ¬ holds m.ν u i by simp; grind
        intro ht hu
        rw [holds, m.node_eq hRow, show u.1 / 2 % 2 = 0 by have := u.2; omega] at hu
        obtain ⟨k, hik, reached⟩ := goalOf_reached h (hu.trans (by simp))
        simpa [stays m hm ht hik, reached] using avoids m hm k⟩]
  | .monotone t n k step order => do
    let t ← now t
    let ⟨smaller, hSmaller⟩ ← table.row n
    let ⟨larger, hLarger⟩ ← table.row k
    match hOp : smaller.op, hX : smaller.operands, hY : larger.operands, decEq larger.op smaller.op with
    | .context name, [x], [y], isTrue same =>
      let ⟨stays⟩ ← LtlCert.stays facts step t
      let ⟨ordered⟩ ← subsumed facts order [neg t, neg x, y]
      return [⟨[neg t, neg (Now.node n), Now.node k], fun m hm i => by
        suffices holds m.ν t i → m.ν n i → m.ν k i by simp; grind
        intro ht
        rw [m.node_eq hSmaller, m.node_eq hLarger, same, hOp, hX, hY]
        refine (m.env.isContext name).monotone (i := i) (fun j hij hx => ?_) i (Nat.le_refl i)
        simpa [stays m hm ht hij, hx] using ordered m hm j⟩]
    | _, _, _, _ => invalid s!"nodes {n} and {k} are not one context with two fillers"

/-- Run the steps in order. `apply` gives the facts that one step adds. -/
@[specialize] def accumulate {α} (noun : String) (steps : Array α) (start : Array (Fact scope))
    (apply : Array (Fact scope) → α → Check (List (Fact scope))) : Check (Array (Fact scope)) :=
  steps.size.foldM (init := start) fun index _ facts =>
    return facts.appendList (← within (fun _ => s!"{noun} {index + 1}") (apply facts steps[index]))

/-- The clause `wanted` is true, because the one that stands `back` places from the end is a subset of it. -/
def concluded (facts : Array (Fact scope)) (back : Nat) (wanted : Clause) :
    Check (PLift (∀ m, scope m → wanted.True m.ν)) :=
  within (fun _ => "the proof does not end with the claim") <|
    if facts.size < back then invalid "it has too few clauses" else subsumed facts (facts.size - back) wanted

def ProofStep.apply (facts : Array (Fact scope)) : ProofStep → Check (List (Fact scope))
  | .infer inference => inference.apply facts
  | .refute t proof => do
    let t ← now t
    let assumed : Fact fun m : Model table => holds m.ν t 0 :=
      ⟨[neg first, t], fun m ht i => by simp [m.holds_first]; grind⟩
    let inner ← accumulate "inner step" proof #[assumed] Inference.apply
    let ⟨absurd⟩ ← concluded inner 1 [neg first]
    return [⟨[neg first, neg t], fun m _ i => by
      have : ¬ holds m.ν t 0 := fun ht => by simpa [m.holds_first] using absurd m ht 0
      simp [m.holds_first]; grind⟩]

end LtlCert
