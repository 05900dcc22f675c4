import LtlCert.Evidence
import LtlCert.Format
import LtlCert.Shape

/-!
# The checker

It reads a line into a `Case`: a claim, and a computation that either proves the claim or fails.
-/

namespace LtlCert

/-- What a report says beside the claim. The theorem is not about these. -/
structure Notes where
  /-- The levels of the output. -/
  summary : Option Summary := none
  /-- How many steps apply a rule. -/
  ruleSteps : Nat := 0
  /-- The certificate's JSON, for its labels. -/
  source : Json

structure Case where
  claim : Claim
  notes : Notes
  verify : Unit → Build (PLift claim.Holds)

inductive Verdict
  | proved (claim : Claim) (notes : Notes)
  | refuted (claim : Claim) (notes : Notes) (reason : String)
  | error (reason : String)

def countRules (steps : Array Step) : Nat := steps.countP (· matches .rule ..)

/-! ## Normal forms -/

/-- `Z 0 & t`. Since `Z 0` holds at the first position only, so can this. -/
def atStart (t : Term) : Build { start : Term // ∀ e, start.value e 0 ↔ t.value e 0 } := do
  let first ← make (.unary .Z) [← term (.const false) []]
  let both ← make (.junction true) [first, t]
  return ⟨both, fun e => by simp [both.2, first.2, Op.apply, junction, Unary.apply]⟩

def normalFormCase (ledger : Ledger) (maxRange : Nat) (json : Json) (isOld : Bool) : Build Case := do
  let name ← json.field "form" aString
  let form ← if name = "least" && !isOld then readClass (← json.field "class" aString) else readForm name
  let initial ← if isOld then pure false else json.field "initial" aBool
  -- The texts come first, because operands are printed in the order in which they were first seen.
  let lhs ← json.formula ⟨false, maxRange⟩ "input"
  let rhs ← json.formula ⟨false, maxRange⟩ "output"
  let table ← readTable json false
  let steps ← readRows "step" (← json.field "steps" aList)
    (if isOld then readOldStep table else readStep table)
  let ⟨input, hInput⟩ ← (formulas.build lhs).run' {}
  let ⟨output, hOutput⟩ ← (shapes.build rhs).run' {}
  let agree : Derive (PLift (∀ w : Word,
      if initial then input.value w 0 ↔ output.formula.value w 0
      else AgreeEverywhere w input output.formula)) := do
    derive ledger steps
    let fault (_ : Unit) :=
      (if steps.isEmpty then "with no steps" else s!"after step {steps.size}, the last") ++
      ", the input and the output are not connected"
    have hInput : ∀ w, input.value w = lhs.value w.env := hInput
    have hOutput : ∀ w, output.formula.value w = rhs.value w.env := hOutput
    if h : initial then
      let s ← atStart lhs
      let t ← atStart rhs
      let ⟨same⟩ ← connected s t fault
      return ⟨fun w => by rw [if_pos h, hInput, hOutput, ← s.2, ← t.2, same]⟩
    else
      let ⟨same⟩ ← connected lhs rhs fault
      return ⟨fun w => by simp [h, AgreeEverywhere, hInput, hOutput, same w.env]⟩
  return {
    claim := .normalForm input output.formula form initial
    notes := { summary := output.positive.summary, ruleSteps := countRules steps, source := json }
    verify := fun _ => do
      let ⟨agree⟩ ← (agree.run' {}).run' {}
      if inForm : output.isIn form then
        if plain : output.hasSugar = false then
          return ⟨agree, output.hasSugar_eq ▸ plain, (output.isIn_iff form).mpr inForm⟩
        else invalid "the output is not in negation normal form"
      else invalid "the output is not in the form claimed" }

/-! ## Questions -/

def readStatement (maxRange : Nat) (json : Json) : Build (Statement × Nat) := do
  let subject : Subject ← match ← json.field "claim" aString with
    | "satisfiable" => pure .satisfiable
    | "implies" => pure .implies
    | "equivalent" => pure .equivalent
    | "rule" => pure .rule
    | other => malformed s!"the certificate makes the unknown claim {quoted other}"
  let dialect := ⟨subject = .rule, maxRange⟩
  let lhs ← json.formula dialect "input"
  let rhs ← if subject = .satisfiable then pure lhs else json.formula dialect "output"
  let assume ← json.formulas dialect "assume"
  return (⟨subject, lhs, rhs, assume ++ (← json.formulas dialect "hypotheses")⟩, assume.length)

def readProof (json : Json) (table : Table) : Build Proof := do
  let some roots := (Json.nats? (← json.field "roots" aList)).filter (·.all (· < table.rows.size))
    | malformed "the roots must be the numbers of nodes"
  let steps ← readRows "step" (← json.field "steps" aList) (readStep table)
  return ⟨table, steps, roots, ← readRows "clause step" (← json.field "proof" aList) readProofStep⟩

/-- The output's shape, a form, and whether the output is said to be in it. -/
def readFormClaim (json : Json) (output : Term) : Build (Option (Shape × Form × Bool)) := do
  if (json.get? "normal_form").isNone then return none
  let form ← readForm (← json.field "normal_form" aString)
  return some ((← (shapes.build output).run' {}).1, form, ← json.field "in_form" aBool)

def Subject.question (p q : Formula) : Subject → Question
  | .satisfiable => .satisfiable p
  | .implies => .implies p q
  | .equivalent => .equivalent p q
  | .rule => .rule p q

/-- The formulas for some terms. -/
def formulasFor : (ts : List Term) → StateT (Memo formulas.For) Build
    { fs : List Formula // ∀ w, fs.map (·.value w) = ts.map (·.value w.env) }
  | [] => return ⟨[], fun _ => rfl⟩
  | t :: ts => do
    let f ← formulas.build t
    let fs ← formulasFor ts
    return ⟨f.1 :: fs.1, fun w => List.cons_eq_cons.mpr ⟨f.2 w, fs.2 w⟩⟩

/-- The answer is yes if there is a witness, or if there is no counterexample. -/
theorem yes_iff {s : Statement} {p q : Formula} {premises : List Formula}
    (hp : ∀ w, p.value w = s.lhs.value w.env) (hq : ∀ w, q.value w = s.rhs.value w.env)
    (hPremises : ∀ w, premises.map (·.value w) = s.premises.map (·.value w.env)) :
    (s.subject.question p q).Yes premises ↔ ((∃ w : Word, s.Example w.env) ↔ s.subject = .satisfiable) := by
  have all (w : Word) (P : Signal → Prop) :
      (∀ f ∈ premises, P (f.value w)) ↔ ∀ t ∈ s.premises, P (t.value w.env) := by
    rw [← List.forall_mem_map, hPremises, List.forall_mem_map]
  cases h : s.subject <;>
    simp [Subject.question, Question.Yes, Statement.Example, Subject.covers, Subject.shows, AgreeEverywhere,
      h, hp, hq, fun w => all w (· 0), fun w => all w (∀ i, · i)]

def questionCase (ledger : Ledger) (maxRange : Nat) (json : Json) : Build Case := do
  let (s, assumed) ← readStatement maxRange json
  let holds ← json.field "holds" aBool
  let (p, q, premises) ← StateT.run' (s := {}) do
    return (← formulas.build s.lhs, ← formulas.build s.rhs, ← formulasFor s.premises)
  let also : Option (Shape × Form × Bool) ←
    if s.subject = .equivalent then readFormClaim json s.rhs else pure none
  if s.subject = .rule then discard (json.field "rule" aString)
  let table ← readTable json (s.subject = .rule)
  let yes := (s.subject.question p.1 q.1).Yes premises.1 ↔ holds = true
  have yes_iff := yes_iff p.2 q.2 premises.2
  let (notes, answer) : Notes × (Unit → Build (PLift yes)) ←
    if h : s.subject = .satisfiable ↔ holds then do
      let lasso ← readLasso json
      let named ← if s.subject = .rule then json.field "instance" anObject else pure []
      let contexts ← named.mapM fun (name, node) => return (name, (← table.at node).term.1)
      pure ({ source := json }, fun _ => do
        let ⟨found⟩ ← checkWord s lasso contexts
        return ⟨yes_iff.trans (by simp [found, h])⟩)
    else do
      let proof ← readProof json table
      pure ({ source := json, ruleSteps := countRules proof.steps }, fun _ => do
        let ⟨never⟩ ← checkProof ledger s proof
        return ⟨yes_iff.trans (by simp [never]; grind)⟩)
  return {
    claim := .answer (s.subject.question p.1 q.1) (premises.1.take assumed) (premises.1.drop assumed) holds
      (also.map fun (output, form, inForm) => ⟨output.formula, form, inForm⟩)
    notes := { notes with summary := also.map (·.1.positive.summary) }
    verify := fun _ => do
      let ⟨answer⟩ ← answer ()
      if h : ∀ stated ∈ also, stated.1.isIn stated.2.1 = stated.2.2 then
        return ⟨by rwa [List.take_append_drop], fun _ mem => by
          obtain ⟨stated, given, rfl⟩ := Option.map_eq_some_iff.mp mem
          simp [Shape.isIn_iff, h stated given]⟩
      else invalid "the certificate is wrong about the form of the output" }

/-! ## The ledger -/

def defaultMaxRange := 50000

def Fault.message : Fault → String
  | .malformed message | .invalid message => message

/-- Read and check the certificate of a rule. Its ledger is empty, so no proof can be circular. -/
def provedRule (line : ByteArray) : Except String ProvedRule := do
  let json ← Json.parse line
  let check : Build ProvedRule := do
    let (s, _) ← readStatement defaultMaxRange json
    let leaves := (← get).terms.map (·.op) |>.filter fun op => op matches .atom _ | .context _
    if isRule : s.subject = .rule then
      let ⟨never⟩ ← checkProof {} s (← readProof json (← readTable json true))
      return {
        names := leaves.eraseDups.mergeSort (·.name ≤ ·.name)
        lhs := s.lhs, rhs := s.rhs, conditions := s.premises
        valid := fun e conditions => Signal.ext fun i => Classical.byContradiction fun differ =>
          never e ⟨fun t ht i _ => conditions t ht i, i, .inl isRule, by rwa [isRule]⟩ }
    else malformed "it is not about a rule"
  match check.run {} with
  | .ok rule _ => pure rule
  | .error fault _ => throw fault.message

/-- The name in a rule's certificate. Most lines are never needed, so look for it before parsing. -/
def ruleName (line : ByteArray) : Option String :=
  let key := "\"rule\":\"".toList
  match (List.range 200).find? (Json.startsWith line · key) with
  | some i => if let .ok name _ := Json.stringFrom line "" line.size (i + key.length) then name else none
  | none => (Json.parse line).toOption.bind (·.get? "rule") |>.bind Json.string?

/-- The ledger for a file with one certificate of a rule in each line. -/
def Ledger.read (rules : ByteArray) : Ledger :=
  let rec fromLine (start : Nat) (ledger : Ledger) : (fuel : Nat) → Ledger
    | 0 => ledger
    | fuel + 1 =>
      if start ≥ rules.size then ledger else
      let stop := Json.skip rules (· != '\n') start
      let line := rules.extract start stop
      fromLine (stop + 1) ((ruleName line).elim ledger (ledger.insert · ⟨fun _ => provedRule line⟩)) fuel
  fromLine 0 {} rules.size

/-! ## One line -/

def readCase (ledger : Ledger) (maxRange : Nat) (line : ByteArray) : Build Case := do
  let json ← MonadExcept.ofExcept ((Json.parse line).mapError Fault.malformed)
  match ← json.field "version" aNumber with
  | 1 => normalFormCase ledger maxRange json true
  | 2 => normalFormCase ledger maxRange json false
  | 3 => questionCase ledger maxRange json
  | version => malformed s!"certificate format version {version} is not known to this release"

def check (ledger : Ledger) (line : ByteArray) (maxRange := defaultMaxRange) : Verdict :=
  match (readCase ledger maxRange line).run {} with
  | .error fault _ => .error fault.message
  | .ok case pool =>
    match (case.verify ()).run pool with
    | .ok _ _ => .proved case.claim case.notes
    | .error (.invalid reason) _ => .refuted case.claim case.notes reason
    | .error (.malformed reason) _ => .error reason

end LtlCert
