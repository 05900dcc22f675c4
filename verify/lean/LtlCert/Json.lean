/-!
# JSON

A reader that takes what Python's `json` takes with `strict=False`, and refuses a repeated key.
Recursion is bounded by fuel, which the length of the text provides.
-/

namespace LtlCert

inductive Json
  | bool (value : Bool)
  | nat (value : Nat)
  | string (value : String)
  | array (items : List Json)
  /-- The keys are in order. -/
  | object (fields : List (String × Json))
  /-- Null, a negative number or a fraction, for which no certificate has a use. -/
  | other

namespace Json

/-- The state is the position in the text. -/
abbrev Reader := EStateM String Nat

variable (text : @& ByteArray)

@[inline] def peek (i : Nat) : Char := if h : i < text.size then Char.ofUInt8 text[i] else '\x00'

/-- The first position from `i` on that fails the test. -/
@[specialize] def skip (test : Char → Bool) (i : Nat) : Nat :=
  if h : i < text.size then if test (Char.ofUInt8 text[i]) then skip test (i + 1) else i else i

@[inline] def skipSpace (i : Nat) : Nat := if peek text i > ' ' then i else skip text Char.isWhitespace i

def startsWith (i : Nat) : List Char → Bool
  | [] => true
  | c :: rest => peek text i == c && startsWith (i + 1) rest

def digits (value i stop : Nat) : Nat :=
  if i < stop then digits (10 * value + ((peek text i).toNat - 48)) (i + 1) stop else value

def number : Reader Json := fun sign =>
  let start := if peek text sign == '-' then sign + 1 else sign
  let whole := if peek text start == '0' then start + 1 else skip text Char.isDigit start
  let more (without first : Nat) :=
    if (peek text first).isDigit then skip text Char.isDigit first else without
  let point := if peek text whole == '.' then more whole (whole + 1) else whole
  let stop :=
    if peek text point == 'e' || peek text point == 'E' then
      more point (if peek text (point + 1) matches '+' | '-' then point + 2 else point + 1)
    else point
  if whole == start then .error "expecting value" sign
  else if stop != whole then .ok .other stop
  else if whole - start > 4300 then .error "a number has too many digits" sign
  else
    let value := digits text 0 start whole
    .ok (if sign == start || value == 0 then .nat value else .other) stop

def hex (i : Nat) : Option Nat :=
  (List.range 4).foldlM (init := 0) fun value k =>
    ("0123456789abcdef".toList.idxOf? (peek text (i + k)).toLower).map (16 * value + ·)

/-- The character that the escape after a backslash stands for. -/
def escape : Reader Char := fun i =>
  match peek text i, hex text (i + 1) with
  | 'u', some high =>
    if high.isValidChar then .ok (Char.ofNat high) (i + 5) else
    match startsWith text (i + 5) ['\\', 'u'], hex text (i + 7) with
    | true, some low =>
      if high < 0xDC00 && 0xDC00 ≤ low && low < 0xE000 then
        .ok (Char.ofNat (0x10000 + (high - 0xD800) * 0x400 + (low - 0xDC00))) (i + 11)
      else .error "half of a surrogate pair" i
    | _, _ => .error "half of a surrogate pair" i
  | letter, _ =>
    match ("\"\\/bfnrt".toList.zip "\"\\/\x08\x0c\n\r\t".toList).lookup letter with
    | some c => .ok c (i + 1)
    | none => .error "invalid escape" i

def oneLetter : Array String := (Array.range 128).map (Char.ofNat · |>.toString)

/-- The rest of a string, after its opening quote and the part that is `done`. -/
def stringFrom (done : String) : (fuel : Nat) → Reader String
  | 0 => throw "unterminated string"
  | fuel + 1 => do
    let start ← get
    let stop := skip text (fun c => c != '"' && c != '\\') start
    let some part := if stop == start + 1 then oneLetter[(peek text start).toNat]?
      else String.fromUTF8? (text.extract start stop) | throw "invalid UTF-8"
    let done := if done.isEmpty then part else done ++ part
    set (stop + 1)
    match peek text stop with
    | '"' => return done
    | '\\' => stringFrom (done.push (← escape text)) fuel
    | _ => throw "unterminated string"

/-- Pass over spaces, and over `c` if it comes next. -/
@[inline] def takes (c : Char) : Reader Bool := fun i =>
  let i := skipSpace text i
  if peek text i == c then .ok true (i + 1) else .ok false i

def words : List (List Char × Json) :=
  [("true".toList, .bool true), ("false".toList, .bool false)] ++
  ["null", "NaN", "Infinity", "-Infinity"].map (·.toList, .other)

def maxDepth := 1000

def shortNumbers : Array Json := (Array.range 10000).map .nat

mutual
def value (depth : Nat) : (fuel : Nat) → Reader Json
  | 0 => throw "expecting value"
  | fuel + 1 => do
    let i := skipSpace text (← get)
    set (i + 1)
    if depth > maxDepth then throw "nested too deeply"
    match peek text i with
    | '"' => return .string (← stringFrom text "" fuel)
    | '[' => if ← takes text ']' then return .array [] else items (depth + 1) [] fuel
    | '{' => if ← takes text '}' then return .object [] else fields (depth + 1) [] fuel
    | c =>
      match if c.isDigit then none else words.find? (startsWith text i ·.1) with
      | some (word, meaning) => set (i + word.length); return meaning
      | none => set i; number text

def items (depth : Nat) (done : List Json) : (fuel : Nat) → Reader Json
  | 0 => throw "expecting value"
  | fuel + 1 => do
    let start ← get
    let stop := skip text Char.isDigit start
    -- Most of a certificate is short numbers in lists.
    let isShort := start < stop && stop ≤ start + 4 && (stop == start + 1 || peek text start != '0')
    if isShort && (peek text stop == ',' || peek text stop == ']') then
      let done := shortNumbers.getD (digits text 0 start stop) .other :: done
      set (stop + 1)
      if peek text stop == ',' then items depth done fuel else return .array done.reverse
    else
    let done := (← value depth fuel) :: done
    if ← takes text ',' then items depth done fuel
    else if ← takes text ']' then return .array done.reverse
    else throw "expecting ',' delimiter"

def fields (depth : Nat) (done : List (String × Json)) : (fuel : Nat) → Reader Json
  | 0 => throw "expecting value"
  | fuel + 1 => do
    unless ← takes text '"' do throw "expecting property name enclosed in double quotes"
    let key ← stringFrom text "" fuel
    unless ← takes text ':' do throw "expecting ':' delimiter"
    let done := (key, ← value depth fuel) :: done
    if ← takes text ',' then fields depth done fuel
    else if ← takes text '}' then
      let sorted := done.mergeSort (·.1 ≤ ·.1)
      if (sorted.zip sorted.tail).any fun (a, b) => a.1 == b.1 then throw "an object has the same key twice"
      return .object sorted
    else throw "expecting ',' delimiter"
end

def parse : Except String Json :=
  let fault (reason : String) (i : Nat) := .error s!"byte {i + 1}: not a certificate: invalid JSON ({reason})"
  match value text 0 (2 * text.size + 2) 0 with
  | .ok json i => if skipSpace text i < text.size then fault "extra data" i else .ok json
  | .error reason i => fault reason i

def get? : Json → String → Option Json
  | .object fields, key => fields.lookup key
  | _, _ => none

def bool? : Json → Option Bool | .bool value => value | _ => none
@[inline] def nat? : Json → Option Nat | .nat value => value | _ => none
def string? : Json → Option String | .string value => value | _ => none
@[inline] def array? : Json → Option (List Json) | .array items => items | _ => none
def object? : Json → Option (List (String × Json)) | .object fields => fields | _ => none

/-- An array, all of whose items are of one kind. -/
def list? {α} (item? : Json → Option α) (json : Json) : Option (List α) := json.array?.bind (·.mapM item?)

@[inline] def nats? (items : @& List Json) : Option (List Nat) :=
  if items.all (· matches .nat _) then some (items.map (·.nat?.getD 0)) else none

end Json

end LtlCert
