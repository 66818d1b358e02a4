/-! ## Data in long numbers

Lean reads one long numeral far faster than many short ones. So each `code` below has `count` items of `width` bits,
the first in its lowest bits. These functions only make data, so nothing has to be proved of them. -/

def lowBits (width code : Nat) : Nat := code.mod ((nat_lit 1).shiftLeft width)

/-- The lowest bit is the sign. -/
def Num.decode (code : Nat) : Num :=
  ((code.mod (nat_lit 2)).beq (nat_lit 0)).rec (.minus (code.div (nat_lit 2))) (.plus (code.div (nat_lit 2)))

def unpack (join : Nat → α → α) (width count : Nat) (rest : α) : Nat → α :=
  count.rec (fun _ => rest) fun _ next code => join (lowBits width code) (next (code.shiftRight width))

def packedRow (width count code : Nat) (rest : List Num) : List Num :=
  unpack (fun item => List.cons (.decode item)) width count rest code

/-- An item has a monomial in its `low` bits, and then a coefficient. -/
def packedPoly (low width count code : Nat) (rest : Poly) : Poly :=
  unpack (fun item => Poly.cons (.decode (item.shiftRight low)) (lowBits low item)) width count rest code

/-- The empty sum. -/
def nothing : Reason := .times (.plus 0) (.any .nil)

/-- A sum of multiples of facts. An item has the number of a fact in its `low` bits, and then a weight. -/
def packedFacts (low width count code : Nat) : Reason :=
  unpack (fun item => Reason.add (.times (.decode (item.shiftRight low)) (.fact (lowBits low item))))
    width count nothing code

/-- A sum of multiples of products. An item has the numbers of two facts, and then a weight. -/
def packedProducts (low width count code : Nat) : Reason :=
  unpack (fun item => Reason.add (.times (.decode (item.shiftRight (low.add low)))
    (.mul (.fact (lowBits low item)) (.fact (lowBits low (item.shiftRight low)))))) width count
    nothing code
