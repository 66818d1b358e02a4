/-! ## Cases, and new variables -/

inductive Rule where
  /-- `p ≥ 0` or `p < 0`. -/
  | split (p : Poly)
  /-- `p = 0` or `p² > 0`. -/
  | vanish (p : Poly)
  /-- An integer has `p ≤ 0` or `p ≥ 1`. -/
  | branch (p : Poly)
  /-- A matrix is semidefinite, or its form is negative at some vector. -/
  | test (T : Triangle Poly) (vector : List Nat)
  /-- If `p² = p`, then `p` is an integer. -/
  | binary (p : Poly)
  /-- Some `u` has `q (q u - p) = 0`. -/
  | quotient (u : Nat) (p q : Poly)
  /-- Some `u = ±1` has `u p ≥ 0`. -/
  | signum (u : Nat) (p : Poly)
  /-- If `p ≥ 0`, some `u ≥ 0` has `uᵏ = p`. -/
  | root (u k : Nat) (p : Poly)
  /-- Some rotation by `(c, s)` turns the vector `(p, q)` onto the first axis. -/
  | rotation (c s : Nat) (p q : Poly)

/-- Under the premises, the new variables have values at which the first facts hold, or the second. -/
structure Inference where
  /-- What the new variables must not occur in. -/
  inputs : List Poly := []
  new : List Nat := []
  premises : List Fact := []
  /-- The orders of the roots that it takes. -/
  roots : List Nat := []
  first : List Fact
  second : List Fact := [.absurd]

/-- The first `n` items of a list, with zeros if it is too short. -/
def itemsOf (l : List Nat) (n : Nat) : List Nat := (List.range n).map (l.getD · 0)

open Poly Fact in
def Rule.inference : Rule → Inference
  | split p => { first := [sign .nonneg p], second := [sign .pos p.neg] }
  | vanish p => { first := [sign .zero p], second := [sign .pos (p.mul p)] }
  | branch p => { inputs := [p], premises := [sign .integer p],
                  first := [sign .nonneg p.neg], second := [sign .nonneg (p.sub (var 1))] }
  | test T vector => { inputs := T.entries, new := itemsOf vector T.length, first := [semidefinite T],
                       second := [sign .pos (formPoly ((itemsOf vector T.length).map var) T).neg] }
  | binary p => { inputs := [p], premises := [sign .zero ((p.mul p).sub p)], first := [sign .integer p] }
  | quotient u p q => { inputs := [p, q], new := [u], first := [sign .zero (q.mul ((q.mul (var u)).sub p))] }
  | signum u p => { inputs := [p], new := [u],
                    first := [sign .zero (((var u).mul (var u)).sub (var 1)), sign .nonneg ((var u).mul p)] }
  | root u k p => { inputs := [p], new := [u], premises := [sign .nonneg p], roots := [k],
                    first := [sign .zero (((var u).pow k).sub p), sign .nonneg (var u)] }
  | rotation c s p q => { inputs := [p, q], new := [c, s], roots := [2],
                          first := [sign .zero ((((var c).mul (var c)).add ((var s).mul (var s))).sub (var 1)),
                                    sign .zero (((var c).mul q).sub ((var s).mul p))] }

theorem square_pos {a : R} : 0 < a * a ↔ a ≠ 0 :=
  ⟨fun h zero => Preorder.lt_irrefl (0 : R) (by rwa [zero, Semiring.mul_zero] at h),
    fun h => Semiring.pow_two a ▸ OrderedRing.sq_pos h⟩

theorem neg_pos_of_not_nonneg {a : R} (h : ¬ 0 ≤ a) : 0 < -a := OrderedAdd.neg_pos_iff.mpr (Std.not_le.mp h)

theorem exists_rotation (roots : HasRoots R 2) (a b : R) : ∃ c s : R, c * c + s * s - 1 = 0 ∧ c * b - s * a = 0 := by
  by_cases h : b = 0
  · exact ⟨1, 0, by algebra, by algebra⟩
  · have positive : Sign.Holds .pos (a * a + b * b) :=
      Sign.holds_add (s := .nonneg) (t := .pos) (square_nonneg a) (square_pos.mpr h)
    have ⟨length, _, square⟩ := roots _ (Std.le_of_lt positive)
    rw [← square, Semiring.pow_two] at positive
    have inverse := Field.mul_inv_cancel (square_pos.mp positive)
    generalize length⁻¹ = i at inverse
    clear roots h positive
    exact ⟨a * i, b * i, by algebra, by algebra⟩

theorem Rule.sound (rule : Rule) (x : Point R) (roots : ∀ k ∈ rule.inference.roots, HasRoots R k)
    (premises : ∀ f ∈ rule.inference.premises, f.Holds x) :
    ∃ values : List R, values.length = rule.inference.new.length ∧ ∀ y : Point R,
      (∀ p ∈ rule.inference.inputs, p.value y = p.value x) → rule.inference.new.map y.at_ = values →
      (∀ f ∈ rule.inference.first, f.Holds y) ∨ ∀ f ∈ rule.inference.second, f.Holds y := by
  have one (y : Point R) := y.one
  cases rule <;> simp only [inference, List.forall_mem_cons, List.not_mem_nil, false_implies, implies_true, and_true,
    Fact.Holds, Sign.Holds, Poly.value_add, Poly.value_sub, Poly.value_mul, Poly.value_neg, Poly.value_var,
    Poly.value_pow, one, List.map_cons, List.map_nil] at roots premises ⊢ <;> clear one
  case split p => exact ⟨[], rfl, fun _ _ _ => (Classical.em _).imp_right neg_pos_of_not_nonneg⟩
  case vanish p => exact ⟨[], rfl, fun _ _ _ => (Classical.em _).imp_right square_pos.mpr⟩
  case branch p =>
    refine ⟨[], rfl, fun y same _ => ?_⟩
    have ⟨k, integer⟩ := premises
    rw [same, integer, ← Ring.intCast_neg, ← Ring.intCast_one, ← Ring.intCast_sub]
    exact (by omega : 0 ≤ -k ∨ 0 ≤ k - 1).imp (OrderedRing.nonneg_intCast_of_nonneg _)
      (OrderedRing.nonneg_intCast_of_nonneg _)
  case test T vector =>
    have length : (itemsOf vector T.length).length = T.length := by rw [itemsOf, List.length_map, List.length_range]
    generalize itemsOf vector T.length = vector at length
    by_cases h : Nonnegative (image (·.value x) T)
    · exact ⟨vector.map x.at_, List.length_map _, fun y same _ => .inl (image_congr same ▸ h)⟩
    · have ⟨v, h⟩ := Classical.not_forall.mp h
      have ⟨size, negative⟩ := Classical.not_imp.mp h
      refine ⟨v, by rw [size, length, length_image], fun y same values => .inr ?_⟩
      simpa only [value_formPoly, image_congr same, List.map_map, Function.comp_def, Poly.value_var, values]
        using neg_pos_of_not_nonneg negative
  case binary p =>
    refine ⟨[], rfl, fun y same _ => .inl (same ▸ ?_)⟩
    rcases Field.of_mul_eq_zero (show p.value x * (p.value x - 1) = 0 by algebra) with h | h
    · exact ⟨0, h.trans Ring.intCast_zero.symm⟩
    · exact ⟨1, (AddCommGroup.sub_eq_zero_iff.mp h).trans Ring.intCast_one.symm⟩
  case quotient u p q =>
    refine ⟨[(q.value x)⁻¹ * p.value x], rfl, fun y same values => .inl ?_⟩
    rw [same.1, same.2, (List.cons.inj values).1]
    by_cases h : q.value x = 0
    · rw [h, Semiring.zero_mul]
    · rw [← Semiring.mul_assoc, Field.mul_inv_cancel h, Semiring.one_mul, AddCommGroup.sub_self, Semiring.mul_zero]
  case signum u p =>
    have ⟨s, found⟩ : ∃ s : R, s * s - 1 = 0 ∧ 0 ≤ s * p.value x := by
      by_cases h : 0 ≤ p.value x
      · exact ⟨1, by algebra, by rwa [Semiring.one_mul]⟩
      · exact ⟨-1, by algebra, by rw [Ring.neg_mul, Semiring.one_mul]; exact Std.le_of_lt (neg_pos_of_not_nonneg h)⟩
    exact ⟨[s], rfl, fun y same values => .inl (by rwa [same, (List.cons.inj values).1])⟩
  case root u k p =>
    have ⟨r, nonneg, power⟩ := roots _ premises
    refine ⟨[r], rfl, fun y same values => .inl ?_⟩
    rw [same, (List.cons.inj values).1, power]
    exact ⟨AddCommGroup.sub_self _, nonneg⟩
  case rotation c s p q =>
    have ⟨cos, sin, found⟩ := exists_rotation roots (p.value x) (q.value x)
    refine ⟨[cos, sin], rfl, fun y same values => .inl ?_⟩
    rwa [same.1, same.2, (List.cons.inj values).1, (List.cons.inj (List.cons.inj values).2).1]
