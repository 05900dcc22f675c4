import LtlCert.Pool

/-!
# Filling holes and replacing names

Both yield a term whose value is that of the old term in a changed environment.
-/

namespace LtlCert

def Env.filled (e : Env) (s : Signal) : Env := { e with hole := s }

def HoleFree (t : Term) : Prop := ∀ (e : Env) s, t.value (e.filled s) = t.value e

def SafeHoles (t : Term) : Prop := ∀ e : Env, IsContext fun s => t.value (e.filled s)

theorem HoleFree.safe {t : Term} (h : HoleFree t) : SafeHoles t := fun e => by
  simpa only [h e] using IsContext.fixed (t.value e)

/-- Which holes some terms have. -/
inductive Holes (ts : List Term)
  | none (h : ∀ t ∈ ts, HoleFree t)
  | safe (h : ∀ t ∈ ts, SafeHoles t)
  /-- One is under a past operator, `!`, `->`, `<->` or `xor`. -/
  | misplaced

abbrev HolesIn (t : Term) := Holes [t]

def Each.holes {ts : List Term} : Each HolesIn ts → Holes ts
  | .nil => .none nofun
  | .cons first rest =>
    match first, rest.holes with
    | .none a, .none b => .none (by simp_all)
    | .none a, .safe b => .safe (by simp_all [HoleFree.safe])
    | .safe a, .none b => .safe (by simp_all [HoleFree.safe])
    | .safe a, .safe b => .safe (by simp_all)
    | _, _ => .misplaced

def Op.mayHoldHoles : Op → Bool
  | .junction _ => true
  | .unary op => op ∈ [.X, .F, .G]
  | .binary op => op ∈ [.and, .or, .U, .W, .R, .M]
  | _ => false

theorem Op.apply_filled {op : Op} (h : op ≠ .hole) (e : Env) (s ps) :
    op.apply (e.filled s) ps = op.apply e ps := by
  unfold Op.apply; split <;> trivial

theorem Op.isContext {op : Op} (hop : op.mayHoldHoles) {ts : List Term} (h : ∀ t ∈ ts, SafeHoles t)
    (e : Env) : IsContext fun s => op.apply e (ts.map (·.value (e.filled s))) := by
  cases op with
  | junction isAnd =>
    simp only [Op.apply]
    induction ts with
    | nil => exact .fixed (LtlCert.junction isAnd [])
    | cons t ts ih =>
      simp only [List.map, junction_cons]
      exact .binary (by cases isAnd <;> simp) (h t (by simp) e) (ih (by simp_all))
  | unary op =>
    match ts with
    | [p] => exact .unary (of_decide_eq_true hop) (h p (by simp) e)
    | [] | _ :: _ :: _ => exact .fixed _
  | binary op =>
    match ts with
    | [p, q] => exact .binary (of_decide_eq_true hop) (h p (by simp) e) (h q (by simp) e)
    | [] | [_] | _ :: _ :: _ :: _ => exact .fixed _
  | _ => cases hop

def holesIn (t : Term) : StateT (Memo HolesIn) Build (HolesIn t) :=
  fold (fun _ => none) (t := t) fun t below => pure <|
    if isHole : t.op = .hole then
      .safe <| List.forall_mem_singleton.mpr fun e => by
        simp only [t.value_eq, isHole]; exact .hole
    else match below.holes with
      | .none h => .none <| List.forall_mem_singleton.mpr fun e s => by
        rw [t.value_eq, t.value_eq, Op.apply_filled isHole, List.map_congr_left fun a ha => h a ha e s]
      | .safe h =>
        if hop : t.op.mayHoldHoles then
          .safe <| List.forall_mem_singleton.mpr fun e => by
            simp only [t.value_eq, Op.apply_filled isHole]; exact Op.isContext hop h e
        else .misplaced
      | .misplaced => .misplaced

abbrev Context := { t : Term // SafeHoles t }

def asContext (name : String) (t : Term) : StateT (Memo HolesIn) Build Context := do
  match ← holesIn t with
  | .safe h => return ⟨t, h t (by simp)⟩
  | .none _ => invalid s!"the context {name} has no hole"
  | .misplaced => invalid s!"the context {name} has a hole under a past operator, !, ->, <-> or xor"

/-- Put `filler` in the holes of `context`. The parts that `holes` knows to have none are skipped. -/
def fill (holes : Memo HolesIn) (context filler : Term) :
    Build (Image (fun e => e.filled (filler.value e)) context) :=
  StateT.run' (s := {}) <| fold (t := context)
    (fun t => match holes.get? t with
      | some (.none h) => some ⟨t, fun e => (h t (by simp) e _).symm⟩
      | _ => none)
    fun t below =>
      if isHole : t.op = .hole then pure ⟨filler, fun e => by simp only [t.value_eq, isHole]; rfl⟩
      else rebuild t below.images fun e ps => (Op.apply_filled isHole e _ ps).symm

/-- What some names stand for. -/
structure Binding where
  atom : String → Option Term := fun _ => none
  context : String → Option Context := fun _ => none

def Binding.env (b : Binding) (e : Env) : Env where
  atom name := match b.atom name with
    | some t => t.value e
    | none => e.atom name
  context name := match b.context name with
    | some c => fun s => c.1.value (e.filled s)
    | none => e.context name
  isContext name := by
    split
    · exact Subtype.property (p := SafeHoles) _ e
    · exact e.isContext name
  hole := e.hole

/-- The image of a term under a binding, from those of its operands. -/
@[inline] def Binding.node (b : @& Binding) (holes : @& Memo HolesIn) (t : @& Term) (new : Images b.env t.args) :
    Build (Image b.env t) :=
  match hOp : t.op with
  | .atom name =>
    match h : b.atom name with
    | some value => pure ⟨value, fun e => by simp [t.value_eq, hOp, Op.apply, Binding.env, h]⟩
    | none => rebuild t new (by simp [hOp, Op.apply, Binding.env, h])
  | .context name =>
    match h : b.context name, new with
    | some c, ⟨[filler], same⟩ =>
      return (← fill holes c.1 filler).cast fun e => by
        simp only [t.value_eq, hOp, ← same e]
        simp [Op.apply, Binding.env, h]
    | _, _ => invalid s!"the instance lacks the context {name}"
  | .const _ | .hole | .unary _ | .binary _ | .junction _ | .limit _ =>
    rebuild t new fun e ps => by rw [hOp]; unfold Op.apply; split <;> first | rfl | contradiction

/-- Replace all the names of `b` at once. -/
def substitute (holes : Memo HolesIn) (b : Binding) (t : Term) :
    StateT (Memo (Image b.env)) Build (Image b.env t) :=
  fold (fun _ => none) (fun t below => b.node holes t below.images) t

/-- The same without a memo, which is faster on a term as small as a rule. -/
def instantiate (holes : @& Memo HolesIn) (b : @& Binding) (t : @& Term) : Build (Image b.env t) :=
  match h : t.args with
  | [] => b.node holes t ⟨[], by simp [h]⟩
  | [p] => do
    let p ← instantiate holes b p
    b.node holes t ⟨[p], by simp [h, p.2]⟩
  | [p, q] => do
    let p ← instantiate holes b p
    let q ← instantiate holes b q
    b.node holes t ⟨[p, q], by simp [h, p.2, q.2]⟩
  | _ => (substitute holes b t).run' {}
termination_by sizeOf t
decreasing_by all_goals exact Term.sizeOf_lt (by simp [h])

end LtlCert
