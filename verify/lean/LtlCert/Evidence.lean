import LtlCert.Calculus
import LtlCert.Derivation
import LtlCert.Lasso

/-!
# Evidence for the answer to a question

A word shows that some environment has a property, and a proof that none has.
-/

namespace LtlCert

inductive Subject | satisfiable | implies | equivalent | rule
  deriving DecidableEq

/-- A question, as terms. For `satisfiable`, `rhs` is not used. -/
structure Statement where
  subject : Subject
  lhs : Term
  rhs : Term
  premises : List Term

/-- The positions that a question is about. -/
def Subject.covers (subject : Subject) (i : Nat) : Prop := subject = .rule ∨ i = 0

/-- Whether two values of the sides are what a witness or a counterexample must show. -/
def Subject.shows : Subject → Prop → Prop → Prop
  | .satisfiable, p, _ => p
  | .implies, p, q => p ∧ ¬ q
  | _, p, q => ¬ (p ↔ q)

/-- The environment is a witness of satisfiability, or a counterexample to another claim. -/
def Statement.Example (s : Statement) (e : Env) : Prop :=
  (∀ t ∈ s.premises, ∀ i, s.subject.covers i → t.value e i) ∧
  ∃ i, s.subject.covers i ∧ s.subject.shows (s.lhs.value e i) (s.rhs.value e i)

/-! ## Words -/

/-- A position that the subject covers and at which the signal holds, or the proof that there is none. -/
def Lasso.Trace.search {lasso : Lasso} {p : Signal} (a : lasso.Trace p) (subject : Subject) :
    Decidable (∃ i, subject.covers i ∧ p i) :=
  if h : subject = .rule then
    decidable_of_iff (∃ j ∈ List.range lasso.size, bit a.bits j) <| by
      constructor
      · intro ⟨j, hj, set⟩
        have := lasso.letterAt_add 0 j (by simpa [Lasso.letterAt] using hj)
        exact ⟨j, .inl h, (a.bit_iff j).mp (by simp_all [Lasso.letterAt])⟩
      · exact fun ⟨i, _, hp⟩ => ⟨_, List.mem_range.mpr (lasso.letterAt_lt i), (a.bit_iff i).mpr hp⟩
  else decidable_of_iff (bit a.bits 0) (by simp [Subject.covers, h, ← a.bit_iff, Lasso.letterAt])

def Lasso.Trace.shows {lasso : Lasso} {p q : Signal} (a : lasso.Trace p) (b : lasso.Trace q) :
    (subject : Subject) → lasso.Trace fun i => subject.shows (p i) (q i)
  | .satisfiable => a
  | .implies => a.and b.not
  | .equivalent | .rule => a.zip b (· != ·) (by simp only [Subject.shows]; grind)

/-- Check that a test holds of each member of a list. -/
@[specialize] def forEach {m α} [Monad m] {P : α → Prop} (test : (a : α) → m (PLift (P a))) :
    (items : List α) → m (PLift (∀ a ∈ items, P a))
  | [] => return ⟨nofun⟩
  | a :: rest => return ⟨List.forall_mem_cons.mpr ⟨(← test a).down, (← forEach test rest).down⟩⟩

def hasContext (t : Term) : Build Bool :=
  let rec any : {ts : List Term} → Each (fun _ => Bool) ts → Bool
    | _, .nil => false
    | _, .cons found rest => found || any rest
  (fold (fun _ => none) (fun t below => pure (t.op matches .context _ || any below)) t).run' {}

/-- Check a word. In a rule, `contexts` says what the contexts stand for. -/
def checkWord (s : Statement) (lasso : Lasso) (contexts : List (String × Term)) :
    Build (PLift (∃ w : Word, s.Example w.env)) := do
  let (contexts, holes) ← StateT.run (s := {}) <| contexts.mapM fun (name, t) => do
    if ← hasContext t then invalid s!"the context {name} has a context in it"
    return (name, ← asContext name t)
  let b : Binding := { context := (Std.HashMap.ofList contexts).get? }
  let e := b.env lasso.word.env
  let trace (t : Term) :
      StateT (Memo lasso.TraceOf) (StateT (Memo (Image b.env)) Build) (lasso.Trace (t.value e)) :=
    fun traces => do
      let concrete ← substitute holes b t
      let (trace, traces) ← lasso.evaluate concrete traces
      return (trace.cast (concrete.2 _), traces)
  StateT.run' (s := {}) <| StateT.run' (s := {}) do
    let lhs ← trace s.lhs
    let rhs ← trace s.rhs
    let satisfied (t : Term) := ∀ i, s.subject.covers i → t.value e i
    let ⟨premises⟩ ← forEach (P := satisfied) (items := s.premises) fun t => do
      match (← trace t).not.search s.subject with
      | isTrue _ => invalid "the word breaks an assumption or a hypothesis"
      | isFalse h => return ⟨by simpa [satisfied] using h⟩
    match (lhs.shows rhs s.subject).search s.subject with
    | isTrue shown => return ⟨e.toWord, premises, shown⟩
    | isFalse _ => invalid "the word does not show the claim"

/-! ## Proofs -/

structure Proof where
  table : Table
  steps : Array Step
  /-- The nodes for the sides and the premises. -/
  roots : List Nat
  clauseSteps : Array ProofStep

/-- Each environment is part of a model, if the nodes begin with `0` and `Z 0`. -/
def Table.models (table : Table) : Check (PLift (∀ e, ∃ m : Model table, m.env = e)) := do
  let fault := invalid "the nodes do not begin with 0 and Z 0"
  match h₀ : table.rows[0]?, h₁ : table.rows[1]? with
  | some zero, some start =>
    if h : zero.op = .const false ∧ start.op = .unary .Z ∧ start.args = [zero.term.1] ∧ start.refs = [0] then
      return ⟨fun e =>
        let ν : Valuation := fun n => (table.rows[n]?.elim default (·.term.1)).value e
        ⟨⟨e, ν, fun n row h => by simp [ν, h], fun i => by
          simp [first, ν, h₁, start.term.2, h.2.1, h.2.2.1, zero.term.2, h.1, Op.apply, Unary.apply]⟩, rfl⟩⟩
    else fault
  | _, _ => fault

def Inference.literals : Inference → List Nat
  | .rup clause _ => clause
  | .induction t _ _ | .monotone t _ _ _ _ => [t]
  | .fairness t u _ _ => [t, u]
  | _ => []

def ProofStep.inRange (limit : Nat) : ProofStep → Bool
  | .infer inference => inference.literals.all (· < limit)
  | .refute t proof => t < limit && proof.all (·.literals.all (· < limit))

/-- The literal of the root for a term. -/
def rootFor (table : Table) (t : Term) (n : Nat) :
    Derive { l : Now // ∀ m : Model table, holds m.ν l = t.value m.env } := do
  match h : table.rows[n]? with
  | none => badReference
  | some row =>
    let ⟨same⟩ ← connected row.term t fun _ => "the roots are not the formulas that the certificate states"
    return ⟨row.lit, fun m => by rw [(table.consistent _ _ m.agrees n row h).1, m.agrees n row h, same]⟩

/-- What confines a clause to the positions that the subject covers. -/
def Subject.confine (subject : Subject) (clause : Clause) : Clause :=
  if subject = .rule then clause else neg first :: clause

theorem Subject.confine_true {table : Table} (m : Model table) (subject : Subject) (clause : Clause) :
    (subject.confine clause).True m.ν ↔ ∀ i, subject.covers i → ∃ l ∈ clause, holds m.ν l i := by
  by_cases h : subject = .rule <;> simp [confine, covers, h, Clause.True, m.holds_first]
  grind

def checkProof (ledger : Ledger) (s : Statement) (proof : Proof) : Build (PLift (∀ e, ¬ s.Example e)) :=
  StateT.run' (s := {}) <| StateT.run' (s := {}) <| show Derive _ from do
    let table := proof.table
    let ⟨models⟩ ← MonadExcept.ofExcept table.models
    if !proof.steps.isEmpty && table.rows.any (·.op matches .context _) then
      invalid "a proof with contexts may not use rules"
    derive ledger proof.steps
    let sides := if s.subject = .satisfiable then 1 else 2
    if proof.roots.length ≠ sides + s.premises.length then
      invalid "the roots are not the formulas that the certificate states"
    let ⟨lhs, hLhs⟩ ← rootFor table s.lhs (proof.roots.getD 0 0)
    let ⟨rhs, hRhs⟩ ← rootFor table s.rhs (proof.roots.getD (sides - 1) 0)
    let scope (m : Model table) := ∀ t ∈ s.premises, ∀ i, s.subject.covers i → t.value m.env i
    let rooted := s.premises.attach.zip (proof.roots.drop sides)
    let premises : List (Fact scope) ← rooted.mapM fun (t, root) => do
      let ⟨l, h⟩ ← rootFor table t.1 root
      return ⟨s.subject.confine [l], fun m hm => by simpa [Subject.confine_true, h] using hm t.1 t.2⟩
    unless proof.clauseSteps.all (·.inRange (4 * table.rows.size)) do invalid "a literal is about no node"
    MonadExcept.ofExcept <| show Check _ from do
      let facts ← accumulate "clause step" proof.clauseSteps premises.toArray ProofStep.apply
      let ends (back : Nat) (clause : Clause) := concluded facts back (s.subject.confine clause)
      let ⟨never⟩ : PLift (∀ m, scope m → ∀ i, s.subject.covers i →
          ¬ s.subject.shows (holds m.ν lhs i) (holds m.ν rhs i)) ←
        if isSat : s.subject = .satisfiable then do
          let ⟨h⟩ ← ends 1 [neg lhs]
          pure ⟨fun m hm i hi => by
            simpa [isSat, Subject.shows] using (Subject.confine_true ..).mp (h m hm) i hi⟩
        else if isImplies : s.subject = .implies then do
          let ⟨h⟩ ← ends 1 [neg lhs, rhs]
          pure ⟨fun m hm i hi => by
            have := (Subject.confine_true ..).mp (h m hm) i hi
            simp [isImplies, Subject.shows] at this ⊢; grind⟩
        else do
          let ⟨forth⟩ ← ends 2 [neg lhs, rhs]
          let ⟨back⟩ ← ends 1 [lhs, neg rhs]
          pure ⟨fun m hm i hi => by
            have forth := (Subject.confine_true ..).mp (forth m hm) i hi
            have back := (Subject.confine_true ..).mp (back m hm) i hi
            simp [Subject.shows] at forth back ⊢; grind⟩
      return ⟨fun e ⟨premises, i, hi, shown⟩ => by
        obtain ⟨m, rfl⟩ := models e
        exact never m premises i hi (by rwa [hLhs, hRhs])⟩

end LtlCert
