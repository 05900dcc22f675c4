import LtlCert.Report
import LtlCert.Soundness

/-!
# The program

It reads certificates, one a line, and prints one JSON object for each as soon as it has checked it.
The theorem does not cover this file.
-/

open LtlCert

def usage := "usage: ltlcert-check RULES.jsonl (CERTIFICATES.jsonl | -) [MAX_RANGE]"

def isBlankOrComment (line : ByteArray) : Bool :=
  let start := Json.skipSpace line 0
  start ≥ line.size || Json.startsWith line start ['#'] || Json.startsWith line start ['/', '/']

/-- The exit status is 0 if all are proved, 1 if one is refuted, and otherwise 2. -/
def checkAll (rules : ByteArray) (input : IO.FS.Stream) (maxRange : Nat) : IO UInt32 := do
  let ledger := Ledger.read rules
  let output ← IO.getStdout
  let mut status : Option UInt32 := none
  repeat
    let line := (← input.getLine).toUTF8
    if line.isEmpty then break
    if isBlankOrComment line then continue
    let verdict := check ledger line maxRange
    output.putStrLn verdict.json
    output.flush
    status := match verdict, status with
      | .refuted .., _ | _, some 1 => some 1
      | .error _, _ | _, some 2 => some 2
      | _, _ => some 0
  return status.getD 2

def main (arguments : List String) : IO UInt32 := do
  let refuse (message : String) : IO UInt32 := do IO.eprintln message; return 2
  let rules :: file :: rest := arguments | refuse usage
  let some maxRange := (match rest with | [] => some defaultMaxRange | [n] => n.toNat? | _ => none)
    | refuse usage
  try
    let input ← if file = "-" then IO.getStdin else .ofHandle <$> IO.FS.Handle.mk file .read
    checkAll (← IO.FS.readBinFile rules) input maxRange
  catch error => refuse (toString error)
