import LtlCert.Checker

/-!
# Printing a verdict

The theorem does not cover this file. It writes a verdict, with the claim that it is about, as one
JSON object.
-/

namespace LtlCert

/-- Whether the test holds of each byte. This is several times faster than `String.all`. -/
@[inline] def allBytes (text : String) (test : Char → Bool) : Bool :=
  let bytes := text.toUTF8
  Json.skip bytes test 0 == bytes.size

/-- The text in quotes, with a `code` for each of the ASCII characters that are `special`. -/
@[inline] def escaped (text : String) (special : Char → Bool) (code : Char → String) : String :=
  if allBytes text (!special ·) then "\"" ++ text ++ "\""
  else (text.foldl (fun out c => if special c then out ++ code c else out.push c) "\"").push '"'

/-- An atom goes in quotes unless it can only be read as that atom. -/
def atomText (name : String) : String :=
  let isBare := allBytes name isLetter && name.front?.any fun c => !c.isDigit && !(c matches 'F' | 'G' | 'X')
  let isWord := match name.utf8ByteSize with
    | 1 => name.front?.any (· matches 'U' | 'W' | 'R' | 'M' | 'V' | 'Y' | 'Z' | 'O' | 'H' | 'S' | 'T')
    | 4 | 5 => name.front?.any (· matches 't' | 'T' | 'f') && ["true", "false"].contains name.toLower
    | _ => name == "xor" || name == "first_match"
  if isBare && !isWord then name
  else escaped name (fun c => c == '"' || c == '\\') "\\".push

/-- Sharing lets a short text stand for a huge tree. Past this many bytes, `…` stands for the rest. -/
def longestText := 16000000

def Unary.isPast (op : Unary) : Bool := op.kind matches .past

/-- Names such as `a` and `g_0`, which are plainly glued to an operator in `GFa`. `Go` is a word. -/
def isShortName (name : String) : Bool :=
  let bytes := name.toUTF8
  (Json.peek bytes 0).isLower && Json.peek bytes 0 != 'o' && Json.peek bytes (bytes.size - 1) != '_' &&
    Json.skip bytes (fun c => c.isDigit || c == '_') 1 == bytes.size

/-- Whether `op p` can be written with nothing between the two. -/
def Unary.touches (op : Unary) : Formula → Bool
  | .unary inner _ => op = .not || !(op.isPast || inner.isPast)
  | .atom name => op = .not || (!op.isPast && isShortName name)
  | _ => op = .not

def Formula.startsLikeOperator : Formula → Bool
  | .atom name | .context name _ => name.front?.any fun c => "UWRMV".contains c || name == "if"
  | _ => false

/-- Append a formula to `out`. A binary operator gets brackets unless it is `bare`. -/
def Formula.write (out : String) (bare : Binary → Bool) (f : @& Formula) : String :=
  if out.utf8ByteSize > longestText then out else
  match f with
  | .const value => out.push (if value then '1' else '0')
  | .atom name => out ++ atomText name
  | .context name p => (p.write (out ++ name ++ "[") fun _ => true).push ']'
  | .unary op p =>
    let out := out ++ op.name
    -- Without brackets, `Y Req` would be read as `Y R eq`.
    if op.isPast && p.startsLikeOperator then
      (p.write (out.push '(') fun _ => true).push ')'
    else p.write (if op.touches p || (p matches .binary ..) then out else out.push ' ') fun _ => false
  | .binary op p q =>
    let left := p.write (if bare op then out else out.push '(') fun _ => false
    let out := q.write (left.push ' ' ++ op.name ++ " ") <|
      match op with | .and => (· = .and) | .or => (· = .or) | _ => fun _ => false
    if bare op then out else out.push ')'

def Formula.text (f : Formula) : String :=
  let text := f.write "" fun _ => true
  if text.utf8ByteSize > longestText then text.push '…' else text

def jsonString (text : String) : String :=
  escaped text (fun c => c == '"' || c == '\\' || c < ' ') fun c =>
    ("\\u00".push (c.toNat / 16).digitChar).push (c.toNat % 16).digitChar

abbrev Fields := List (String × String)

def Formula.json (f : Formula) : String := jsonString f.text

def listed (fs : List Formula) : String := "[" ++ ",".intercalate (fs.map (·.json)) ++ "]"

def Form.name : Form → String
  | .primal => "primal" | .dual => "dual"
  | .sigma n => s!"Σ{n}" | .pi n => s!"Π{n}" | .delta n => s!"Δ{n}"

def Question.fields : Question → Fields
  | .satisfiable p => [("claim", "\"satisfiable\""), ("input", p.json)]
  | .implies p q => [("claim", "\"implies\""), ("input", p.json), ("output", q.json)]
  | .equivalent p q => [("claim", "\"equivalent\""), ("input", p.json), ("output", q.json)]
  | .rule p q => [("claim", "\"rule\""), ("input", p.json), ("output", q.json)]

def Claim.fields : Claim → Fields
  | .normalForm input output form initial =>
    [("input", input.json), ("output", output.json), ("form", jsonString form.name),
      ("initial", toString initial)]
  | .answer question assume hypotheses holds also =>
    question.fields ++ [("holds", toString holds), ("assume", listed assume),
      ("hypotheses", listed hypotheses)] ++
    also.elim [] fun stated => [("form", jsonString stated.form.name), ("in_form", toString stated.inForm)]

/-- The least class. A formula that is in both Σi and Πi, but not in Δ(i-1), is called Σi. -/
def Summary.leastClass (s : Summary) : Option Form :=
  if !s.ranked then none
  else if s.delta = 0 || s.delta < min s.sigma s.pi then some (.delta s.delta)
  else if s.sigma ≤ s.pi then some (.sigma s.sigma) else some (.pi s.pi)

def Notes.fields (notes : Notes) : Fields :=
  let label (key : String) : Option String := (notes.source.get? key).bind Json.string? |>.map jsonString
  [("class", (notes.summary.bind (·.leastClass)).map (jsonString ·.name)),
    ("steps", some (toString notes.ruleSteps)),
    ("form_name", label "form"), ("rule", label "rule")].filterMap fun (key, value) => value.map (key, ·)

def Verdict.fields : Verdict → Fields
  | .proved claim notes => ("verdict", "\"proved\"") :: claim.fields ++ notes.fields
  | .refuted claim notes reason =>
    [("verdict", "\"refuted\""), ("message", jsonString reason)] ++ claim.fields ++ notes.fields
  | .error reason => [("verdict", "\"error\""), ("message", jsonString reason)]

def Verdict.json (verdict : Verdict) : String :=
  "{" ++ ",".intercalate (verdict.fields.map fun (key, value) => s!"\"{key}\":{value}") ++ "}"

end LtlCert
