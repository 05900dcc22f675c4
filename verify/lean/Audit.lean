import Lean
import LtlCert.Soundness

/-!
Run with `lake env lean Audit.lean`. It prints the theorem and its axioms, and fails on any but
Lean's three. Since `#print axioms` does not look behind `partial`, it also fails if a definition
that the theorem depends on is opaque, or if one of ours runs other code than it states.
-/

open Lean

#check @LtlCert.sound
#print axioms LtlCert.sound

/-- Lean's library hides the values of these from the logic, so the theorem holds whatever they are.
None is `partial`: they are hash functions, the size of a machine word, and two small helpers. -/
def primitives : List Name :=
  [``String.hash, ``mixHash, ``System.Platform.getNumBits, ``String.Internal.append, ``Lean.opaqueId]

run_meta do
  let env ← getEnv
  let mut seen : NameSet := {}
  let mut todo := #[``LtlCert.sound]
  while let some name := todo.back? do
    todo := todo.pop
    if seen.contains name then continue
    seen := seen.insert name
    let info ← getConstInfo name
    let isOurs := (env.getModuleIdxFor? name).any (env.header.moduleNames[·]!.getRoot == `LtlCert)
    if (info matches .axiomInfo _) && ![``propext, ``Classical.choice, ``Quot.sound].contains name then
      logError m!"{name} is an axiom"
    if (info matches .opaqueInfo _) && !primitives.contains name then
      logError m!"{name} is partial or opaque"
    if isOurs && (isExtern env name || (Compiler.getImplementedBy? env name).isSome) then
      logError m!"{name} is replaced by other code when it runs"
    todo := todo ++ info.getUsedConstantsAsSet.toArray
  logInfo m!"{seen.size} definitions and lemmas under the theorem were examined"
