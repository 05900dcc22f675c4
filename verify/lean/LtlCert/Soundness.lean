import LtlCert.Checker

/-!
# The theorem
-/

namespace LtlCert

/-- If the checker says `proved`, the claim that it reports is true, whatever bytes it was given as
the certificate and as the proofs of the rules. `Spec.lean` defines `Claim.Holds`. -/
theorem sound (rules line : ByteArray) (maxRange : Nat) (claim : Claim) (notes : Notes) :
    check (Ledger.read rules) line maxRange = .proved claim notes → claim.Holds := by
  unfold check
  split
  · nofun
  · split
    next proof _ _ => intro accepted; cases accepted; exact proof.down
    all_goals nofun

-- The build fails if the theorem comes to rest on anything but Lean's own three axioms.
/-- info: 'LtlCert.sound' depends on axioms: [propext, Classical.choice, Quot.sound] -/
#guard_msgs in #print axioms sound

end LtlCert
