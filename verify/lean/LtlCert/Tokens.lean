import LtlCert.Spec

/-!
# The tokens of a formula

The spellings of `normalizer/syntax/strict/tokens.py`. As there, the tokens where an operand is due
are not those where an operator is: `Ub` is an atom, but `a Ub` is `a U b`.
-/

namespace LtlCert

abbrev Text := Array Char

/-- The first spelling that matches is taken, so none may stand before a longer one that starts with it. -/
def spellings {α} (table : List (α × String)) : List (List Char × α) :=
  table.flatMap fun (op, row) => (row.toList.splitOn ' ').map (·, op)

def prefixSymbols : List (List Char × Unary) :=
  spellings [(.not, "! ~ ¬"), (.X, "() ○ ◯ Ⓧ"), (.F, "<> ◇ ⋄ ♢"), (.G, "[] □ ⬜ ◻")]

def infixSymbols : List (List Char × Binary) :=
  spellings [(.and, "&& & /\\ * ∧ ∩"), (.or, "|| | \\/ + ∨ ∪"), (.implies, "-> --> => → ⟶ ⇒ ⟹"),
    (.iff, "<-> <--> <=> ↔ ⇔ ⟷ ⟺"), (.xor, "^ ⊕"), (.U, "U"), (.W, "W"), (.R, "R V"), (.M, "M")]

/-- These are operators only where no letter follows. -/
def infixWords : List (List Char × Binary) := spellings [(.xor, "xor"), (.S, "S"), (.T, "T")]

/-- Python's `\s`. -/
@[inline] def isSpace (c : Char) : Bool :=
  let n := c.val
  if n < 0x80 then n == 32 || (9 ≤ n && n ≤ 13) || (0x1c ≤ n && n ≤ 0x1f)
  else (0x2000 ≤ n && n ≤ 0x200a) || [0x85, 0xa0, 0x1680, 0x2028, 0x2029, 0x202f, 0x205f, 0x3000].contains n

@[inline] def isLetter (c : Char) : Bool := c.isAlphanum || c == '_' || c == '.'

/-- What stands where an operand is due. -/
inductive Opening
  | bracket
  | operator (op : Unary)
  /-- `X`, `F` or `G`, which may take a range. -/
  | temporal (op : Unary)
  | const (value : Bool)
  | name
  | quoted
  | comment
  /-- An infix operator that is spelled as a word. -/
  | reserved
  | nothing

/-- What stands after an operand. -/
inductive Sequel
  | operator (op : Binary)
  /-- `=1`, `=0` or an overline. -/
  | suffix (value : Bool)
  | comment
  /-- A closing bracket, or an operator of PSL. -/
  | stop
  | nothing

namespace Text

def of (source : @& String) : Text :=
  let rec decode (i : String.Pos.Raw) (text : Text) : (fuel : Nat) → Text
    | 0 => text
    | fuel + 1 => if i.atEnd source then text else decode (i.next source) (text.push (i.get source)) fuel
  decode 0 (.emptyWithCapacity source.utf8ByteSize) source.utf8ByteSize

variable (text : @& Text)

@[inline] def peek (i : Nat) : Char := text.getD i '\x00'

@[specialize] def skip (test : Char → Bool) (i : Nat) : Nat :=
  if h : i < text.size then if test text[i] then skip test (i + 1) else i else i

def skipSpace (i : Nat) : Nat := text.skip (fun c => isSpace c || c == '\u200b' || c == '\ufeff') i

def has (i : Nat) : @& List Char → Bool
  | [] => true
  | c :: rest => text.peek i == c && has (i + 1) rest

/-- The same in any case. The word is given in lower case. -/
def hasInAnyCase (i : Nat) : List Char → Bool
  | [] => true
  | c :: rest => (text.peek i).toLower == c && hasInAnyCase (i + 1) rest

def wordEnds (i : Nat) : Bool := !isLetter (text.peek i)

def slice (start stop : Nat) : String := text.foldl String.push "" start stop

def isReserved (i : Nat) : Bool :=
  ((text.peek i matches 'U' | 'W' | 'R' | 'M' | 'V') && text.wordEnds (i + 1)) ||
  (text.has i "xor".toList && text.wordEnds (i + 3))

/-- The position after the closing quote, in a name that goes on at `i`. -/
def afterQuote (curly : Bool) (i : Nat) : Option Nat :=
  if h : i < text.size then
    if text[i] == '"' || (curly && (text[i] == '“' || text[i] == '”')) then some (i + 1)
    else afterQuote curly (i + if text[i] == '\\' then 2 else 1)
  else none
termination_by text.size - i
decreasing_by split <;> omega

/-- The position after a comment, which is `depth` deep at `i`. Comments nest. -/
def afterComment (i : Nat) (depth : Nat := 0) : Option Nat :=
  if i < text.size then
    if text.has i ['/', '*'] then afterComment (i + 2) (depth + 1)
    else if text.has i ['*', '/'] then if depth ≤ 1 then some (i + 2) else afterComment (i + 2) (depth - 1)
    else afterComment (i + 1) depth
  else none

/-- The token that starts at `i`, and its end. -/
@[inline] def opening (i : Nat) : Opening × Nat :=
  let c := text.peek i
  if c.isAlpha || c == '_' || c == '.' then
    let isFalse := text.hasInAnyCase i "false".toList
    let digitFollows := (text.peek (i + 1)).isDigit
    if (c == 'X' || c == 'G' || (c == 'F' && !isFalse)) && !digitFollows then
      (.temporal (if c == 'X' then .X else if c == 'G' then .G else .F), i + 1)
    else if text.hasInAnyCase i "true".toList && text.wordEnds (i + 4) then (.const true, i + 4)
    else if isFalse && (text.wordEnds (i + 5) || (c == 'F' && text.isReserved (i + 5))) then
      (.const false, i + 5)
    else if text.isReserved i then (.reserved, i)
    else if c == 'F' && !digitFollows then (.nothing, i)
    else (.name, text.skip isLetter i)
  else if c == '(' && text.peek (i + 1) != ')' then (.bracket, i + 1)
  else if c == '1' || c == '⊤' then (.const true, i + 1)
  else if c == '0' || c == '⊥' then (.const false, i + 1)
  else if c == '"' || c == '“' || c == '”' || c == '„' then
    (text.afterQuote (c != '"') (i + 1)).elim (.nothing, i) (.quoted, ·)
  else if text.has i ['/', '*'] then (.comment, i)
  else (prefixSymbols.find? (text.has i ·.1)).elim (.nothing, i) fun (s, op) => (.operator op, i + s.length)

/-- The token that starts at `i`, and its end. -/
@[inline] def sequel (i : Nat) : Sequel × Nat :=
  let c := text.peek i
  if c == ')' || text.has i "|->".toList || text.has i "|=>".toList then (.stop, i)
  else match infixSymbols.find? (text.has i ·.1) <|>
      infixWords.find? fun (s, _) => text.has i s && text.wordEnds (i + s.length) with
    | some (s, op) => (.operator op, i + s.length)
    | none =>
      if text.has i ['=', '0'] || text.has i ['=', '1'] then (.suffix (text.peek (i + 1) == '1'), i + 2)
      else if c == '\u0304' || c == '\u0305' then (.suffix false, i + 1)
      else if text.has i ['/', '*'] then (.comment, i)
      else (.nothing, i)

/-- Whether the Y, Z, O or H before `i` is an operator, because as an atom it would be an error.
In a run of the words S and T, atoms and operators alternate: `Y S a`, but `Y(S) T a`. -/
def isPastPrefix (inRule odd : Bool) (i : Nat) : (fuel : Nat) → Bool
  | 0 => odd
  | fuel + 1 =>
    let start := text.skipSpace i
    match text.sequel start with
    | (.comment, _) => isPastPrefix inRule odd ((text.afterComment start).getD text.size) fuel
    | (.operator .S, stop) | (.operator .T, stop) => isPastPrefix inRule (!odd) stop fuel
    | (.nothing, _) =>
      let word := text.skip isSpace i
      let after := text.peek (word + 2)
      if inRule && text.has word ['i', 'f'] && !(after.isAlphanum || after == '_') then odd
      else odd == ((text.opening start).1 matches .nothing)
    | _ => odd

/-- A number, if one starts at `i`, and the position after it and any spaces. -/
def count (i : Nat) : Option Nat × Nat :=
  let stop := text.skip Char.isDigit i
  -- Twenty digits are past any limit.
  let start := text.skip (· == '0') i
  let value : Nat := text.foldl (fun value c => 10 * value + (c.toNat - 48)) 0 start (min stop (start + 20))
  (if stop == i then none else some value, text.skip isSpace stop)

/-- The bounds of `X[n]`, `F[n:m]` or `G[n:m]` after the bracket at `i`, and the position after them. -/
def range (op : Unary) (i : Nat) : Option ((Nat × Option Nat) × Nat) := do
  let after (words : List String) (i : Nat) :=
    words.findSome? fun word =>
      if text.has i word.toList then some (text.skip isSpace (i + word.length)) else none
  let close (i : Nat) :=
    if text.peek i == ']' then some (i + 1) else if text.has i ['!', ']'] then some (i + 2) else none
  let (low, i) := text.count (text.skip isSpace (i + 1))
  if op = .X then
    guard (low.isSome || text.peek i == '!')
    return ((low.getD 1, low.getD 1), ← close i)
  let low ← low
  match text.count (← after [":", "..", ",", "to"] i) with
  | (some high, i) => return ((min low high, max low high), ← close i)
  | (none, i) => return ((low, none), ← close ((after ["$", "inf"] i).getD i))

end Text

end LtlCert
