import LtlCert.Substitution
import LtlCert.Table

/-!
# Derivations

The steps of versions 1 and 2. The checker keeps classes of terms that agree at every position of
every word, in a union-find structure whose links carry that proof. Each step joins two classes.
-/

namespace LtlCert

abbrev Classes := Memo fun t => { parent : Term // Equiv t parent }

/-- The representative of a term's class. No path is longer than `fuel`, the number of links. -/
def Classes.find (classes : Classes) (t : Term) : (fuel : Nat) → { root // Equiv t root } × Classes
  | 0 => (⟨t, fun _ => rfl⟩, classes)
  | fuel + 1 =>
    match classes.get? t with
    | none => (⟨t, fun _ => rfl⟩, classes)
    | some parent =>
      let (root, classes) := classes.find parent fuel
      let link := ⟨root.1, fun e => (parent.2 e).trans (root.2 e)⟩
      (link, if root.1 = parent.1 then classes else classes.insert t link)

/-- A computation that knows the classes, and which terms have holes. -/
abbrev Derive := StateT Classes (StateT (Memo HolesIn) Build)

@[inline] def representative (t : Term) : Derive { root // Equiv t root } := fun classes =>
  if classes.contains t then pure (classes.find t classes.size) else pure (⟨t, fun _ => rfl⟩, classes)

/-- Fail with `fault` unless the two terms are in one class. -/
@[inline] def connected (s t : Term) (fault : Unit → String) : Derive (PLift (Equiv s t)) := do
  if h : s = t then return ⟨fun _ => h ▸ rfl⟩
  let a ← representative s
  let b ← representative t
  if h : a.1 = b.1 then return ⟨fun e => by rw [a.2 e, b.2 e, h]⟩ else invalid (fault ())

@[inline] def join (s t : Term) (h : Equiv s t) : Derive Unit := do
  let a ← representative s
  let b ← representative t
  if a.1 ≠ b.1 then modify (·.insert a.1 ⟨b.1, fun e => by rw [← a.2 e, ← b.2 e, h e]⟩)

/-- A rule whose proof has been checked. -/
structure ProvedRule where
  /-- Its atoms and contexts, in the order of their names. -/
  names : List Op
  lhs : Term
  rhs : Term
  conditions : List Term
  valid : ∀ e, (∀ c ∈ conditions, ∀ i, c.value e i) → lhs.value e = rhs.value e

/-- For each name, the rule, or why its proof fails. A proof is checked when it is first needed. -/
abbrev Ledger := Std.HashMap String (Thunk (Except String ProvedRule))

inductive Step
  /-- Version 1 also states the rule's names and the two sides of the instance. -/
  | rule (name : String) (values : List Term) (stated : Option (List String × Term × Term))
  | operands (lhs rhs : Node)
  | substitution (lhs rhs : Term) (replacements : List (Term × Term))

def pairwiseConnected (position : Nat) : (old new : List Term) →
    Derive (PLift (∀ e, old.map (·.value e) = new.map (·.value e)))
  | [], [] => return ⟨fun _ => rfl⟩
  | s :: old, t :: new => do
    let ⟨first⟩ ← connected s t fun _ => s!"no earlier steps connect the two versions of operand {position}"
    let ⟨rest⟩ ← pairwiseConnected (position + 1) old new
    return ⟨fun e => by simp only [List.map, first e, rest e]⟩
  | _, _ => invalid "its sides have different numbers of operands"

def operandStep (lhs rhs : Node) : Derive Unit :=
  if h : lhs.op = rhs.op ∧ !lhs.args.isEmpty then do
    let ⟨operands⟩ ← pairwiseConnected 1 lhs.args rhs.args
    join lhs.term rhs.term fun e => by rw [lhs.term.2, rhs.term.2]; simp only [h.1, operands e]
  else invalid "its sides are not one operator over operands"

@[inline] def instanceOf (b : Binding) (t : Term) : Derive (Image b.env t) := do
  instantiate (← getThe (Memo HolesIn)) b t

def substitutionStep (lhs rhs : Term) (replacements : List (Term × Term)) : Derive Unit := do
  let ⟨same⟩ ← connected lhs rhs fun _ => "no earlier steps connect its two formulas"
  let atoms ← replacements.foldlM (init := ({} : Std.HashMap String Term)) fun atoms (old, new) =>
    match old.op with
    | .atom name => pure (atoms.insert name new)
    | _ => invalid "it replaces a formula that is not an atom"
  let image := substitute {} { atom := atoms.get? }
  let (s, t) ← (StateT.run' (do return (← image lhs, ← image rhs)) {} : Build _)
  join s t fun e => by rw [s.2, t.2]; exact same _

def Op.name : Op → String
  | .atom name | .context name => name
  | _ => ""

def valueOf (atom : @& String) : @& List Op → @& List Term → Option Term
  | .atom name :: names, value :: values => if name == atom then value else valueOf atom names values
  | _ :: names, _ :: values => valueOf atom names values
  | _, _ => none

/-- What the contexts stand for. This also checks that no atom stands for a formula with a hole. -/
def contextsOf : List Op → List Term → StateT (Memo HolesIn) Build (List (String × Context))
  | .context name :: names, value :: values =>
    return (name, ← asContext name value) :: (← contextsOf names values)
  | op :: names, value :: values =>
    if value.hasHole then invalid s!"the formula for {op.name} has a hole" else contextsOf names values
  | _, _ => return []

/-- The two sides of a condition: the operands of a `<->`, or else the condition itself and `1`. -/
@[inline] def sidesOf (condition : Term) :
    { sides : Term × Term // ∀ e, sides.1.value e = sides.2.value e → ∀ i, condition.value e i } :=
  match condition with
  | .mk _ (.binary .iff) [p, q] => ⟨(p, q), by simp +contextual [Term.value, Op.apply, Binary.apply]⟩
  | other => ⟨(other, .mk 0 (.const true) []), by simp +contextual [Term.value, Op.apply]⟩

def establish (b : Binding) (position : Nat) : (conditions : List Term) →
    Derive (PLift (∀ e, ∀ c ∈ conditions, ∀ i, c.value (b.env e) i))
  | [] => return ⟨nofun⟩
  | condition :: conditions => do
    let sides := sidesOf condition
    let s ← instanceOf b sides.1.1
    let t ← instanceOf b sides.1.2
    let ⟨same⟩ ← connected s t fun _ => s!"no earlier steps establish condition {position} of the rule"
    let ⟨rest⟩ ← establish b (position + 1) conditions
    have agree (e) := (s.2 e).symm.trans ((same e).trans (t.2 e))
    return ⟨fun e => List.forall_mem_cons.mpr ⟨sides.2 _ (agree e), rest e⟩⟩

def ruleStep (ledger : Ledger) (name : String) (values : List Term)
    (stated : Option (List String × Term × Term)) : Derive Unit := do
  let some entry := ledger.get? name | invalid "no proved rule has this name"
  match entry.get with
  | .error fault => invalid s!"the ledger's proof of this rule fails: {fault}"
  | .ok rule =>
    if values.length ≠ rule.names.length || stated.any (·.1 ≠ rule.names.map (·.name)) then
      let names := if rule.names.isEmpty then "nothing" else ", ".intercalate (rule.names.map (·.name))
      invalid s!"it must bind exactly: {names}"
    let contexts ← contextsOf rule.names values
    let b : Binding := ⟨(valueOf · rule.names values), (contexts.lookup ·)⟩
    let lhs ← instanceOf b rule.lhs
    let rhs ← instanceOf b rule.rhs
    if stated.any (·.2 ≠ (lhs.1, rhs.1)) then invalid "it is not an instance of the rule"
    let ⟨conditions⟩ ← establish b 1 rule.conditions
    join lhs rhs fun e => by rw [lhs.2, rhs.2]; exact rule.valid _ (conditions e)

def Step.label : Step → String
  | .rule name _ _ => quoted name
  | .operands _ _ => "'operands'"
  | .substitution _ _ _ => "'substitution'"

def Step.check (ledger : Ledger) : Step → Derive Unit
  | .rule name values stated => ruleStep ledger name values stated
  | .operands lhs rhs => operandStep lhs rhs
  | .substitution lhs rhs replacements => substitutionStep lhs rhs replacements

def derive (ledger : Ledger) (steps : Array Step) : Derive Unit :=
  -- `within` goes inside the states: a handler around them would keep a copy of each alive.
  steps.size.forM fun index _ classes holes =>
    within (fun _ => s!"step {index + 1} ({steps[index].label})") (steps[index].check ledger classes holes)

end LtlCert
