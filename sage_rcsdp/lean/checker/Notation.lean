/-! ## The words of the statement

These definitions, and the statement of `result` at the end, are all that a reader has to trust. -/

section
open Lean.Grind
attribute [local instance] Ring.intCast
variable {R : Type} [Field R] [LE R]

/-- The inner product of two vectors. -/
def dot : List R → List R → R
  | a :: u, b :: v => a * b + dot u v
  | _, _ => 0

/-- A matrix, given by its rows, is positive semidefinite: its quadratic form `vᵀ M v` is nonnegative. -/
def Semidefinite (M : List (List R)) : Prop :=
  ∀ v : List R, v.length = M.length → 0 ≤ dot v (M.map (dot v))

/-- `f 0 + ... + f (n - 1)`. -/
def sumBelow : Nat → (Nat → R) → R
  | 0, _ => 0
  | n + 1, f => sumBelow n f + f n

/-- The matrix of size `n` with these entries. -/
def matrixOf {α : Type} (n : Nat) (entry : Nat → Nat → α) : List (List α) :=
  (List.range n).map fun i => (List.range n).map (entry i)

/-- `U Vᵀ` at `(i, j)`, for matrices with `r` columns. -/
def productAt (r : Nat) (U V : Nat → Nat → R) (i j : Nat) : R := sumBelow r fun k => U i k * V j k

/-- A matrix is positive semidefinite of rank at most `r`: it is `V Vᵀ` for some `V` with `r` columns. -/
def SemidefiniteOfRank (r : Nat) (M : List (List R)) : Prop :=
  ∃ V : Nat → Nat → R, M = matrixOf M.length (productAt r V V)

/-- The Hermitian matrix `A + iB` is positive semidefinite: `z* (A + iB) z ≥ 0` for each `z`.
With the real and imaginary parts of `z` in turn, that is the quadratic form of this real matrix. -/
def HermitianSemidefinite (A B : List (List R)) : Prop :=
  Semidefinite <| (A.zip B).flatMap fun (as, bs) =>
    [(as.zip bs).flatMap fun (a, b) => [a, -b], (as.zip bs).flatMap fun (a, b) => [b, a]]

/-- The Hermitian matrix `A + iB` is positive semidefinite of rank at most `r`: it is `(U + iV) (U + iV)*`. -/
def HermitianOfRank (r : Nat) (A B : List (List R)) : Prop :=
  ∃ U V : Nat → Nat → R,
    A = matrixOf A.length (fun i j => productAt r U U i j + productAt r V V i j) ∧
    B = matrixOf B.length (fun i j => productAt r V U i j - productAt r U V i j)

def IsInteger (a : R) : Prop := ∃ k : Int, a = k

/-- Each nonnegative number has a `k`-th root. The real numbers have that. -/
def HasRoots (R : Type) [Field R] [LE R] (k : Nat) : Prop := ∀ a : R, 0 ≤ a → ∃ u : R, 0 ≤ u ∧ u ^ k = a

open Classical in
noncomputable def maximum (a b : R) : R := if a ≤ b then b else a

open Classical in
noncomputable def minimum (a b : R) : R := if a ≤ b then a else b

noncomputable def absolute (a : R) : R := maximum a (-a)

end

/- An exponent is a natural number. Lean would find that out by itself, but slowly. -/
local macro_rules | `($a ^ $k:num) => `(rightact% HPow.hPow $a ($k : Nat))
