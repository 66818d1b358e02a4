/-! ## From a statement to facts

Terms and claims mirror the notation of a statement, so that their meaning unfolds to it. -/

inductive Term where
  | numeral (n : Nat)
  /-- A variable whose value is given, and one for which a value is to be found. -/
  | given (p : Nat) | sought (p : Nat)
  | neg (a : Term) | add (a b : Term) | sub (a b : Term) | mul (a b : Term)
  | div (a : Term) (n : Nat)
  | pow (a : Term) (k : Nat)

namespace Term

def value (x y : Nat → R) : Term → R
  | numeral n => OfNat.ofNat n
  | given p => x p
  | sought p => y p
  | neg a => -a.value x y
  | add a b => a.value x y + b.value x y
  | sub a b => a.value x y - b.value x y
  | mul a b => a.value x y * b.value x y
  | div a n => a.value x y / OfNat.ofNat n
  | pow a k => a.value x y ^ k

def isProper (firstNew : Nat) (t : Term) : Bool :=
  t.rec (numeral := fun _ => true) (given := fun p => Nat.blt p firstNew && isPrime p) (sought := fun _ => true)
    (neg := fun _ a => a) (add := fun _ _ a b => a && b) (sub := fun _ _ a b => a && b)
    (mul := fun _ _ a b => a && b) (div := fun _ n a => a && Nat.blt 0 n) (pow := fun _ _ a => a)

/-- A numerator and a denominator. -/
def fraction (t : Term) : Poly × Nat :=
  t.rec (numeral := fun n => (.constant (.plus n), 1)) (given := fun p => (.var p, 1)) (sought := fun p => (.var p, 1))
    (neg := fun _ a => (a.1.neg, a.2))
    (add := fun _ _ a b => ((a.1.scale (.plus b.2)).add (b.1.scale (.plus a.2)), a.2.mul b.2))
    (sub := fun _ _ a b => ((a.1.scale (.plus b.2)).sub (b.1.scale (.plus a.2)), a.2.mul b.2))
    (mul := fun _ _ a b => (a.1.mul b.1, a.2.mul b.2))
    (div := fun _ n a => (a.1, a.2.mul n))
    (pow := fun _ k a => (a.1.pow k, a.2.pow k))

theorem fraction_add (a b : Term) : (a.add b).fraction = ((a.fraction.1.scale (.plus b.fraction.2)).add
    (b.fraction.1.scale (.plus a.fraction.2)), a.fraction.2 * b.fraction.2) := rfl

theorem fraction_sub (a b : Term) : (a.sub b).fraction = ((a.fraction.1.scale (.plus b.fraction.2)).sub
    (b.fraction.1.scale (.plus a.fraction.2)), a.fraction.2 * b.fraction.2) := rfl

theorem fraction_mul (a b : Term) :
    (a.mul b).fraction = (a.fraction.1.mul b.fraction.1, a.fraction.2 * b.fraction.2) := rfl

theorem value_fraction {firstNew : Nat} {x : Nat → R} {y : Point R} (agree : Agree firstNew x y.at_) {t : Term}
    (h : t.isProper firstNew) : 0 < t.fraction.2 ∧ t.fraction.1.value y = t.fraction.2 * t.value x y.at_ := by
  have whole {a : R} : a = (1 : Nat) * a := by rw [Semiring.natCast_one, Semiring.one_mul]
  induction t with
  | numeral n => exact ⟨Nat.one_pos, ((Poly.value_constant y _).trans (Semiring.ofNat_eq_natCast n).symm).trans whole⟩
  | given p =>
    have ⟨small, prime⟩ := Bool.and_eq_true_iff.mp h
    have kept := agree p (Nat.blt_eq ▸ small) (prime_of_isPrime prime)
    exact ⟨Nat.one_pos, ((Poly.value_var y p).trans kept).trans whole⟩
  | sought p => exact ⟨Nat.one_pos, (Poly.value_var y p).trans whole⟩
  | neg a ih => exact ⟨(ih h).1, (Poly.value_neg y _).trans ((congrArg (- ·) (ih h).2).trans (Ring.mul_neg _ _).symm)⟩
  | add a b first second | sub a b first second | mul a b first second =>
    have ⟨ha, hb⟩ := Bool.and_eq_true_iff.mp h
    refine ⟨Nat.mul_pos (first ha).1 (second hb).1, ?_⟩
    simp only [fraction_add, fraction_sub, fraction_mul, Poly.value_add, Poly.value_sub, Poly.value_mul,
      Poly.value_scale, (first ha).2, (second hb).2, value, Num.value, Semiring.natCast_mul]
    clear first second ha hb h agree whole; algebra
  | div a n ih =>
    have ⟨ha, positive⟩ := Bool.and_eq_true_iff.mp h
    have positive : 0 < n := Nat.blt_eq ▸ positive
    refine ⟨Nat.mul_pos (ih ha).1 positive, (ih ha).2.trans ?_⟩
    show _ = ((a.fraction.2 * n : Nat) : R) * (a.value x y.at_ / OfNat.ofNat n)
    rw [Semiring.ofNat_eq_natCast, Semiring.natCast_mul, Field.div_eq_mul_inv, Semiring.mul_assoc,
      CommSemiring.mul_left_comm (n : R),
      Field.mul_inv_cancel (Preorder.ne_of_gt (OrderedRing.pos_natCast_of_pos n positive)), Semiring.mul_one]
  | pow a k ih =>
    refine ⟨Nat.pow_pos (ih h).1, ?_⟩
    show (a.fraction.1.pow k).value y = ((a.fraction.2 ^ k : Nat) : R) * a.value x y.at_ ^ k
    rw [Poly.value_pow, (ih h).2, CommSemiring.mul_pow, Semiring.natCast_pow]

/-- Whether a polynomial is `scale` times the term. -/
def expandsTo (firstNew scale : Nat) (t : Term) (p : Poly) : Bool :=
  t.isProper firstNew && (p.scale (.plus t.fraction.2)).equals (t.fraction.1.scale (.plus scale))

theorem value_of_expandsTo {firstNew scale : Nat} {x : Nat → R} {y : Point R} (agree : Agree firstNew x y.at_)
    (t : Term) (p : Poly) (h : t.expandsTo firstNew scale p) : scale * t.value x y.at_ = p.value y := by
  have ⟨proper, equal⟩ := Bool.and_eq_true_iff.mp h
  have ⟨positive, numerator⟩ := value_fraction agree proper
  have equal := congrArg ((t.fraction.2 : R)⁻¹ * ·) (Poly.value_eq y equal).symm
  have inverse := Field.inv_mul_cancel (Preorder.ne_of_gt (OrderedRing.pos_natCast_of_pos (R := R) _ positive))
  simp only [Poly.value_scale, Num.value, numerator, CommSemiring.mul_left_comm (scale : R)] at equal
  simpa only [← Semiring.mul_assoc _⁻¹, inverse, Semiring.one_mul] using equal

def entryOf (rows : List (List Term)) (i k : Nat) : Term := (rows.getD i []).getD k (numeral 0)

/-- The mirror of `productAt`, for matrices that are given by their rows. -/
def productAt (U V : List (List Term)) (i j : Nat) : Nat → Term
  | 0 => numeral 0
  | k + 1 => add (productAt U V i j k) (mul (entryOf U i k) (entryOf V j k))

end Term

/-- What one fact says, about terms. -/
inductive Atom where
  | sign (s : Sign) (t : Term)
  | semidefinite (M : List (List Term))

def Atom.Holds (x y : Nat → R) : Atom → Prop
  | sign s t => s.Holds (t.value x y)
  | semidefinite M => Semidefinite (M.map (·.map (·.value x y)))

def Atom.is (firstNew scale : Nat) : Atom → Fact → Bool
  | sign s t, .sign u p => s.implies u && u.implies s && s.allows scale && t.expandsTo firstNew scale p
  | semidefinite M, .semidefinite T =>
    isWhole T && Nat.blt 0 scale && allPairs (allPairs (Term.expandsTo firstNew scale)) M (rowsOf T)
  | _, _ => false

theorem Atom.holds_iff {firstNew scale : Nat} {x : Nat → R} {y : Point R} (agree : Agree firstNew x y.at_) :
    ∀ {a : Atom} {f : Fact}, a.is firstNew scale f → (a.Holds x y.at_ ↔ f.Holds y)
  | sign s t, .sign u p, h => by
    simp only [is, Bool.and_eq_true] at h
    rw [Holds, ← Sign.holds_scaled h.1.2, Term.value_of_expandsTo agree t p h.2]
    exact ⟨Sign.holds_of_implies h.1.1.1, Sign.holds_of_implies h.1.1.2⟩
  | semidefinite M, .semidefinite T, h => by
    simp only [is, Bool.and_eq_true, Nat.blt_eq] at h
    have positive : (0 : R) < scale := OrderedRing.pos_natCast_of_pos scale h.1.2
    have entry (t : Term) (p) (h : t.expandsTo firstNew scale p) : t.value x y.at_ = (scale : R)⁻¹ * p.value y := by
      rw [← Term.value_of_expandsTo agree t p h, ← Semiring.mul_assoc,
        Field.inv_mul_cancel (Preorder.ne_of_gt positive), Semiring.one_mul]
    have row (ts : List Term) (ps) (h : allPairs (Term.expandsTo firstNew scale) ts ps) := map_eq_of_allPairs entry h
    rw [Holds, map_eq_of_allPairs row h.2, ← rowsOf_image,
      semidefinite_iff ((isWhole_image _ T).trans h.1.1), Fact.Holds,
      ← nonnegative_scaled (Field.IsOrdered.inv_pos_iff.mpr positive) (image (·.value y) T), image_image]

inductive Claim where
  | trivial
  | and (first second : Claim)
  | eq (a b : Term) | ne (a b : Term) | le (a b : Term) | lt (a b : Term)
  | integer (a : Term)
  | semidefinite (M : List (List Term))
  /-- Two matrices are equal. -/
  | equal (A B : List (List Term))
  /-- `u` is the quotient, the maximum or the minimum of `a` and `b`. -/
  | quotient (u a b : Term) | max (u a b : Term) | min (u a b : Term)

namespace Claim

def Holds (x y : Nat → R) : Claim → Prop
  | trivial => True
  | and first second => first.Holds x y ∧ second.Holds x y
  | eq a b => a.value x y = b.value x y
  | ne a b => a.value x y ≠ b.value x y
  | le a b => a.value x y ≤ b.value x y
  | lt a b => a.value x y < b.value x y
  | integer a => IsInteger (a.value x y)
  | semidefinite M => Semidefinite (M.map (·.map (·.value x y)))
  | equal A B => A.map (·.map (·.value x y)) = B.map (·.map (·.value x y))
  | quotient u a b => b.value x y ≠ 0 ∧ u.value x y = a.value x y / b.value x y
  | max u a b => u.value x y = maximum (a.value x y) (b.value x y)
  | min u a b => u.value x y = minimum (a.value x y) (b.value x y)

/-- The mirror of the real matrix in `HermitianSemidefinite`. -/
def hermitian (A B : List (List Term)) : Claim :=
  semidefinite <| (A.zip B).flatMap fun (as, bs) =>
    [(as.zip bs).flatMap fun (a, b) => [a, b.neg], (as.zip bs).flatMap fun (a, b) => [b, a]]

/-- The mirror of `SemidefiniteOfRank`, for one `V`. -/
def product (r : Nat) (M V : List (List Term)) : Claim := equal M (matrixOf M.length (Term.productAt V V · · r))

/-- The mirror of `HermitianOfRank`, for one `U` and `V`. -/
def hermitianProduct (r : Nat) (A B U V : List (List Term)) : Claim :=
  and (equal A (matrixOf A.length fun i j => (Term.productAt U U i j r).add (Term.productAt V V i j r)))
    (equal B (matrixOf B.length fun i j => (Term.productAt V U i j r).sub (Term.productAt U V i j r)))

/-- The atoms for each pair of items; or a false one, if the lists differ in length. -/
def pairwise (atoms : α → α → List Atom) : List α → List α → List Atom
  | [], [] => []
  | a :: l, b :: k => atoms a b ++ pairwise atoms l k
  | _, _ => [.sign .pos (.numeral 0)]

/-- Two numbers are nonnegative, and one of them is 0. -/
def complementary (a b : Term) : List Atom := [.sign .zero (a.mul b), .sign .nonneg a, .sign .nonneg b]

def atoms : Claim → List Atom
  | trivial => []
  | and first second => first.atoms ++ second.atoms
  | eq a b => [.sign .zero (a.sub b)]
  | ne a b => [.sign .pos ((a.sub b).mul (a.sub b))]
  | le a b => [.sign .nonneg (b.sub a)]
  | lt a b => [.sign .pos (b.sub a)]
  | integer a => [.sign .integer a]
  | semidefinite M => [.semidefinite M]
  | equal A B => pairwise (pairwise fun a b => [.sign .zero (a.sub b)]) A B
  | quotient u a b => [.sign .pos (b.mul b), .sign .zero ((b.mul u).sub a)]
  | max u a b => complementary (u.sub a) (u.sub b)
  | min u a b => complementary (a.sub u) (b.sub u)

theorem holds_pairwise {x y : Nat → R} {atoms : α → α → List Atom} {f : α → β}
    (each : ∀ a b, (∀ atom ∈ atoms a b, atom.Holds x y) ↔ f a = f b) :
    ∀ l k, (∀ atom ∈ pairwise atoms l k, atom.Holds x y) ↔ l.map f = k.map f
  | [], [] => ⟨fun _ => rfl, fun _ => nofun⟩
  | [], _ :: _ | _ :: _, [] => ⟨fun h => absurd (h _ (.head _)) (Preorder.lt_irrefl (0 : R)), nofun⟩
  | a :: l, b :: k => by
    rw [pairwise, List.forall_mem_append, each, holds_pairwise each l k, List.map_cons, List.map_cons, List.cons.injEq]

theorem product_zero {a b : R} : a * b = 0 ↔ a = 0 ∨ b = 0 :=
  ⟨Field.of_mul_eq_zero, fun h => h.elim (· ▸ Semiring.zero_mul b) (· ▸ Semiring.mul_zero a)⟩

theorem quotient_iff {u a b : R} (h : b ≠ 0) : b * u = a ↔ u = a / b := by
  rw [Field.div_eq_mul_inv, CommSemiring.mul_comm a]
  constructor <;> rintro rfl <;>
    simp only [← Semiring.mul_assoc, Field.inv_mul_cancel h, Field.mul_inv_cancel h, Semiring.one_mul]

theorem maximum_iff {u a b : R} : (u = a ∨ u = b) ∧ a ≤ u ∧ b ≤ u ↔ u = maximum a b := by
  unfold maximum
  split <;> rename_i h
  · exact ⟨fun ⟨either, _, hb⟩ => either.elim (fun e => Std.le_antisymm (e ▸ h) hb) id,
      by rintro rfl; exact ⟨.inr rfl, h, Std.le_refl _⟩⟩
  · exact ⟨fun ⟨either, ha, _⟩ => either.resolve_right fun e => h (e ▸ ha),
      by rintro rfl; exact ⟨.inl rfl, Std.le_refl _, Std.le_of_not_ge h⟩⟩

theorem minimum_iff {u a b : R} : (a = u ∨ b = u) ∧ u ≤ a ∧ u ≤ b ↔ u = minimum a b := by
  unfold minimum
  split <;> rename_i h
  · exact ⟨fun ⟨either, ha, _⟩ => either.elim Eq.symm fun e => Std.le_antisymm ha (e ▸ h),
      by rintro rfl; exact ⟨.inl rfl, Std.le_refl _, h⟩⟩
  · exact ⟨fun ⟨either, _, hb⟩ => (either.resolve_left fun e => h (e ▸ hb)).symm,
      by rintro rfl; exact ⟨.inr rfl, Std.le_of_not_ge h, Std.le_refl _⟩⟩

theorem holds_iff (x y : Nat → R) (claim : Claim) : (∀ atom ∈ claim.atoms, atom.Holds x y) ↔ claim.Holds x y := by
  induction claim with
  | and first second ihFirst ihSecond => rw [atoms, List.forall_mem_append, ihFirst, ihSecond, Holds]
  | equal A B =>
    have entries (a b : Term) : (∀ atom ∈ [Atom.sign .zero (a.sub b)], atom.Holds x y) ↔ a.value x y = b.value x y :=
      List.forall_mem_singleton.trans AddCommGroup.sub_eq_zero_iff
    exact holds_pairwise (holds_pairwise entries) A B
  | _ =>
    simp only [atoms, complementary, List.forall_mem_cons, List.not_mem_nil, false_implies, implies_true, and_true,
      Atom.Holds, Sign.Holds, Term.value, Holds, AddCommGroup.sub_eq_zero_iff, square_pos, Ne, product_zero,
      OrderedAdd.sub_nonneg_iff, OrderedAdd.sub_pos_iff, maximum_iff, minimum_iff]
    try exact and_congr_right quotient_iff

end Claim

/-- Whether the atoms of a claim are the listed facts, each up to the scale beside its number. -/
def Setting.states (S : Setting) (claim : Claim) (links : List (Nat × Nat)) : Bool :=
  allPairs (fun atom link => atom.is S.firstNew link.2 (S.facts.get link.1)) claim.atoms links

def contextOf (links : List (Nat × Nat)) : Nat := links.foldr (fun link context => withFact context link.1) 0

theorem Setting.holds_contextOf {S : Setting} {y : Point R} :
    ∀ {links : List (Nat × Nat)}, (∀ link ∈ links, (S.facts.get link.1).Holds y) → S.Holds (contextOf links) y
  | [], _ => fun k h => nomatch (Nat.zero_testBit k).symm.trans h
  | link :: _, h => (holds_contextOf fun other member => h other (.tail _ member)).add (h link (.head _))

/-- Whether a proof from the context `start` is one of the conclusion from the hypothesis. -/
def Setting.frames (S : Setting) (start : Nat) (hypothesis conclusion : Claim)
    (given wanted : List (Nat × Nat)) : Bool :=
  S.states hypothesis given && S.states conclusion wanted && (start.land (contextOf given)).beq start
    && wanted.all fun link => S.goal.testBit link.1

/-- What a checked proof says in the notation of a statement. -/
theorem Setting.conclude {S : Setting} {start : Nat} {hypothesis conclusion : Claim} {given wanted : List (Nat × Nat)}
    (proved : S.Reaches start) (h : S.frames start hypothesis conclusion given wanted)
    (roots : ∀ k ∈ S.roots, HasRoots R k) (x : Nat → R) (holds : ∀ y, hypothesis.Holds x y) :
    ∃ y, conclusion.Holds x y := by
  simp only [frames, Bool.and_eq_true, List.all_eq_true] at h
  have ⟨⟨⟨statesGiven, statesWanted⟩, within⟩, goal⟩ := h
  have same {y : Point R} (agree : Agree S.firstNew x y.at_) {claim links} (h : S.states claim links) :=
    (Claim.holds_iff x y.at_ claim).symm.trans
      (forall_iff_of_allPairs (fun atom (link : Nat × Nat) => Atom.holds_iff (scale := link.2) (a := atom)
        (f := S.facts.get link.1) agree) h)
  have ⟨y, agree⟩ := Point.exists_with x S.firstNew
  have ⟨z, still, reached⟩ := proved R roots y ((holds_contextOf ((same agree statesGiven).mp (holds _))).part within)
  exact ⟨z.at_, (same (agree.trans still) statesWanted).mpr fun link member => reached _ (goal link member)⟩
