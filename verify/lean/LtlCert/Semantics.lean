import LtlCert.Spec

/-!
# Laws of the operators

`U` and `S` unfold by one position, and the other operators reduce to them. Contexts are monotone.
-/

namespace LtlCert

theorem Signal.ext {p q : Signal} (h : ∀ i, p i ↔ q i) : p = q := funext fun i => propext (h i)

theorem until_unfold (p q : Signal) (i : Nat) : Until p q i ↔ q i ∨ (p i ∧ Until p q (i + 1)) := by
  constructor
  · rintro ⟨k, hik, hq, hp⟩
    by_cases h : k = i
    · exact .inl (h ▸ hq)
    · exact .inr ⟨hp i (by omega) (by omega), k, by omega, hq, fun j _ _ => hp j (by omega) (by omega)⟩
  · rintro (hq | ⟨hi, k, hik, hq, hp⟩)
    · exact ⟨i, by omega, hq, fun j _ _ => by omega⟩
    · exact ⟨k, by omega, hq, fun j _ _ => if h : j = i then h ▸ hi else hp j (by omega) (by omega)⟩

theorem since_zero (p q : Signal) : Since p q 0 ↔ q 0 :=
  ⟨fun ⟨_, hk, hq, _⟩ => Nat.le_zero.mp hk ▸ hq, fun hq => ⟨0, by omega, hq, fun j _ _ => by omega⟩⟩

theorem since_succ (p q : Signal) (i : Nat) :
    Since p q (i + 1) ↔ q (i + 1) ∨ (p (i + 1) ∧ Since p q i) := by
  constructor
  · rintro ⟨k, hik, hq, hp⟩
    by_cases h : k = i + 1
    · exact .inl (h ▸ hq)
    · exact .inr ⟨hp _ (by omega) (by omega), k, by omega, hq, fun j _ _ => hp j (by omega) (by omega)⟩
  · rintro (hq | ⟨hi, k, hik, hq, hp⟩)
    · exact ⟨i + 1, by omega, hq, fun j _ _ => by omega⟩
    · exact ⟨k, by omega, hq, fun j _ _ => if h : j = i + 1 then h ▸ hi else hp j (by omega) (by omega)⟩

theorem since_unfold (p q : Signal) (i : Nat) :
    Since p q i ↔ q i ∨ (p i ∧ 0 < i ∧ Since p q (i - 1)) := by
  cases i <;> simp [since_zero, since_succ]

theorem F_eq (p : Signal) : Unary.F.apply p = Until (fun _ => True) p :=
  Signal.ext fun i => by simp [Unary.apply, Until]

theorem G_eq (p : Signal) : Unary.G.apply p = fun i => ¬ Until (fun _ => True) (fun j => ¬ p j) i :=
  Signal.ext fun i => by simp [Unary.apply, Until]

theorem O_eq (p : Signal) : Unary.O.apply p = Since (fun _ => True) p :=
  Signal.ext fun i => by simp [Unary.apply, Since]

theorem H_eq (p : Signal) : Unary.H.apply p = fun i => ¬ Since (fun _ => True) (fun j => ¬ p j) i :=
  Signal.ext fun i => by simp [Unary.apply, Since]

/-- Induction backwards from the position that fulfils an until. -/
theorem Until.induction {p q r : Signal} (goal : ∀ i, q i → r i) (step : ∀ i, p i → r (i + 1) → r i)
    {i : Nat} (h : Until p q i) : r i := by
  obtain ⟨k, hik, hq, hp⟩ := h
  obtain ⟨n, rfl⟩ := Nat.exists_eq_add_of_le hik
  induction n generalizing i with
  | zero => exact goal i hq
  | succ n ih =>
    refine step i (hp i (by omega) (by omega)) (ih (by omega) ?_ fun j _ _ => hp j (by omega) (by omega))
    rwa [show i + 1 + n = i + (n + 1) by omega]

theorem W_eq (p q : Signal) :
    Binary.W.apply p q = fun i => ¬ Until (fun j => ¬ q j) (fun j => ¬ p j ∧ ¬ q j) i := by
  refine Signal.ext fun i => ⟨?_, fun h => ?_⟩
  · rintro (⟨k, _, hq, hp⟩ | hp) ⟨m, him, ⟨hnp, hnq⟩, hm⟩
    · rcases Nat.lt_trichotomy k m with h | h | h
      · exact hm k ‹_› h hq
      · exact hnq (h ▸ hq)
      · exact hnp (hp m him h)
    · exact hnp (hp m him)
  · refine Classical.or_iff_not_imp_left.mpr fun never k hik => ?_
    have upTo : ∀ n j, i ≤ j → j < n → p j ∧ ¬ q j := by
      intro n
      induction n with
      | zero => omega
      | succ n ih =>
        intro j hij _
        have hq : ¬ q j := fun hq => never ⟨j, hij, hq, fun m _ _ => (ih m ‹_› (by omega)).1⟩
        exact ⟨Classical.byContradiction fun hp =>
          h ⟨j, hij, ⟨hp, hq⟩, fun m _ _ => (ih m ‹_› (by omega)).2⟩, hq⟩
    exact (upTo (k + 1) k hik (by omega)).1

/-- What carries over from each position to the next holds from then on. -/
theorem persists {t : Signal} (step : ∀ i, t i → t (i + 1)) {i k : Nat} (h : t i) (hik : i ≤ k) : t k := by
  induction hik with
  | refl => exact h
  | step _ ih => exact step _ ih

/-- `p` implies `q` at position `i` and ever after. -/
def ImpliesFrom (i : Nat) (p q : Signal) : Prop := ∀ j, i ≤ j → p j → q j

theorem IsContext.monotone {c : Signal → Signal} (hc : IsContext c) {i : Nat} {p q : Signal}
    (h : ImpliesFrom i p q) : ImpliesFrom i (c p) (c q) := by
  induction hc with
  | hole => exact h
  | fixed => exact fun _ _ => id
  | unary hop _ ih =>
    simp only [List.mem_cons, List.not_mem_nil, or_false] at hop
    rcases hop with rfl | rfl | rfl <;> simp only [ImpliesFrom, Unary.apply] at * <;> grind
  | @binary op c d hop _ _ ihc ihd =>
    have until_mono {a b a' b' : Signal} (ha : ImpliesFrom i a a') (hb : ImpliesFrom i b b') :
        ImpliesFrom i (Until a b) (Until a' b') :=
      fun j _ ⟨k, _, hk, hj⟩ => ⟨k, ‹_›, hb k (by omega) hk, fun m _ _ => ha m (by omega) (hj m ‹_› ‹_›)⟩
    simp only [List.mem_cons, List.not_mem_nil, or_false] at hop
    intro j hj
    rcases hop with rfl | rfl | rfl | rfl | rfl | rfl
    · exact And.imp (ihc j hj) (ihd j hj)
    · exact Or.imp (ihc j hj) (ihd j hj)
    · exact until_mono ihc ihd j hj
    · exact Or.imp (until_mono ihc ihd j hj) fun all k _ => ihc k (by omega) (all k ‹_›)
    · exact mt (until_mono (fun k hk => mt (ihc k hk)) (fun k hk => mt (ihd k hk)) j hj)
    · exact until_mono ihd (fun k hk => And.imp (ihc k hk) (ihd k hk)) j hj

end LtlCert
