/-! ## That a matrix of integers is semidefinite

Bareiss's elimination. With the pivot `a` and the rest `b` of its row, `a Z - b bᵀ` is a positive multiple of the
Schur complement. It is divided by the pivot before, which keeps its entries short. -/

/-- The entries `a z + c b`, for those of two rows. -/
def combined (a c : Num) : List Num → List Num → List Num := zipList fun z b => (a.mul z).add (c.mul b)

/-- `a Z - b bᵀ`. -/
def complement (a : Num) (b : List Num) : Triangle Num → Triangle Num :=
  b.rec (fun _ => []) fun c b rest Z => Z.rec [] fun row Z _ =>
    ((a.mul row.1).add (c.neg.mul c), combined a c.neg row.2 b) :: rest Z

def isDivisible (d : Nat) (Z : Triangle Num) : Bool := allOf (fun row => allOf (Num.isMultiple d) (row.1 :: row.2)) Z

def divided (d : Nat) (Z : Triangle Num) : Triangle Num :=
  mapList (fun row => (row.1.divide d, mapList (Num.divide d) row.2)) Z

/-- Whether each pivot is positive or in a row of zeros. The arguments are the size and the pivot before. -/
def eliminates : Nat → Nat → Triangle Num → Bool
  | 0, _, _ => true
  | n + 1, before, (.plus a, b) :: Z =>
    if a = 0 then allOf Num.isZero b && eliminates n before Z
    else isDivisible before (complement (.plus a) b Z) && eliminates n a (divided before (complement (.plus a) b Z))
  | n + 1, before, (.minus a, b) :: Z => a == 0 && allOf Num.isZero b && eliminates n before Z
  | _, _, _ => false

def isSemidefinite (Z : Triangle Num) : Bool := isWhole Z && eliminates Z.length 1 Z

theorem dot_combined (a c : Num) : ∀ (zs b : List Num) (ts : List R), zs.length = b.length →
    dot ((combined a c zs b).map Num.value) ts
      = a.value * dot (zs.map Num.value) ts + c.value * dot (b.map Num.value) ts
  | [], [], _, _ | _ :: _, _ :: _, [], _ => by simp [combined, dot, Semiring.mul_zero, Semiring.add_zero]
  | z :: zs, d :: b, t :: ts, h => by
    show ((a.mul z).add (c.mul d)).value * t + dot ((combined a c zs b).map Num.value) ts = _
    simp only [dot_combined a c zs b ts (Nat.succ.inj h), List.map_cons, dot, Num.value_add, Num.value_mul]
    clear dot_combined h; algebra

theorem complement_cons (a c b row Z) : complement a (c :: b) (row :: Z)
    = ((a.mul row.1).add (c.neg.mul c), combined a c.neg row.2 b) :: complement a b Z := rfl

theorem shape_complement (a : Num) : ∀ {b : List Num} {Z : Triangle Num}, b.length = Z.length → isWhole Z →
    (complement a b Z).length = Z.length ∧ isWhole (complement a b Z)
  | [], [], _, _ => ⟨rfl, rfl⟩
  | c :: b, row :: Z, length, whole => by
    simp [isWhole] at length whole
    simp [complement_cons, isWhole, combined, shape_complement a length whole.2, length, whole.1]

theorem pairing_complement (a : Num) : ∀ {b : List Num} {Z : Triangle Num} (T : Triangle R),
    b.length = Z.length → isWhole Z → pairing (image Num.value (complement a b Z)) T
      = a.value * pairing (image Num.value Z) T - pairing (outer (b.map Num.value)) T
  | [], [], _, _, _ | _ :: _, _ :: _, [], _, _ => by
    show (0 : R) = a.value * 0 - 0
    rw [Semiring.mul_zero, AddCommGroup.sub_self]
  | c :: b, row :: Z, (t, ts) :: T, length, whole => by
    simp [isWhole] at length whole
    simp only [complement_cons, image_cons, List.map_cons, outer, pairing, pairing_complement a T length whole.2,
      dot_combined a c.neg row.2 b ts (whole.1.trans length.symm), dot_scaled, Num.value_add, Num.value_mul,
      Num.value_neg]
    clear pairing_complement length whole; algebra

theorem divided_eq (d : Nat) (Z : Triangle Num) : divided d Z = image (Num.divide d) Z := by simp [divided, image]

theorem pairing_divided {d : Nat} {Z : Triangle Num} (T : Triangle R) (h : isDivisible d Z) :
    pairing (image Num.value Z) T = d * pairing (image Num.value (divided d Z)) T := by
  simp only [isDivisible, allOf_eq, List.all_eq_true] at h
  rw [← pairing_scaled, divided_eq, image_image, image_image]
  refine congrArg (pairing · T) (image_congr fun a member => ?_)
  have ⟨row, inMatrix, inRow⟩ := List.mem_flatMap.mp member
  exact Num.value_divide (h row inMatrix a inRow)

theorem dot_zeros : ∀ {b : List Num} (ts : List R), b.all Num.isZero → dot (b.map Num.value) ts = 0
  | [], _, _ | _ :: _, [], _ => rfl
  | c :: b, t :: ts, h => by
    have ⟨first, rest⟩ := Bool.and_eq_true_iff.mp h
    rw [List.map_cons, dot, dot_zeros ts rest, Num.value_zero first, Semiring.zero_mul, Semiring.add_zero]

theorem pairing_zero_row {a : Num} {b : List Num} (ha : a.isZero) (hb : b.all Num.isZero) (Z row) (T : Triangle R) :
    pairing (image Num.value ((a, b) :: Z)) (row :: T) = pairing (image Num.value Z) T := by
  simp only [image_cons, pairing, dot_zeros _ hb, Num.value_zero ha, Semiring.zero_mul, Semiring.mul_zero,
    AddCommMonoid.zero_add]

theorem pairing_nonneg_of_eliminates : ∀ {n before : Nat} {Z : Triangle Num} {T : Triangle R},
    eliminates n before Z → isWhole Z → Z.length = n → T.length = n → Nonnegative T →
    0 ≤ pairing (image Num.value Z) T
  | 0, _, [], _, _, _, _, _, _ => Std.le_refl _
  | n + 1, before, (pivot, b) :: Z, (t, ts) :: T, h, whole, lengthZ, lengthT, nonneg => by
    simp [isWhole] at whole lengthZ lengthT
    have skip (zero : pivot.isZero) (row : b.all Num.isZero) (rest : eliminates n before Z) :=
      pairing_zero_row zero row Z (t, ts) T ▸ pairing_nonneg_of_eliminates rest whole.2 lengthZ lengthT nonneg.tail
    cases pivot with
    | minus a =>
      simp only [eliminates, allOf_eq, Bool.and_eq_true, beq_iff_eq] at h
      exact skip (h.1.1 ▸ rfl) h.1.2 h.2
    | plus a =>
      simp only [eliminates, allOf_eq] at h
      split at h <;> rw [Bool.and_eq_true] at h
      · exact skip (‹a = 0› ▸ rfl) h.1 h.2
      · have ⟨length, shape⟩ := shape_complement (.plus a) whole.1 whole.2
        have rest := pairing_nonneg_of_eliminates h.2 (by rw [divided_eq, isWhole_image, shape])
          (by rw [divided_eq, length_image, length, lengthZ]) lengthT nonneg.tail
        have rest := OrderedRing.mul_nonneg (OrderedRing.natCast_nonneg (a := before)) rest
        rw [← pairing_divided T h.1, pairing_complement _ T whole.1 whole.2] at rest
        have square := nonneg ((Num.plus a :: b).map Num.value) (by simp [whole.1, lengthZ, lengthT])
        apply (nonneg_scaled (OrderedRing.pos_natCast_of_pos a (by omega))).mp
        refine Std.le_trans (OrderedAdd.add_le_add square rest |> (Semiring.add_zero (0 : R) ▸ ·)) (Std.le_of_eq ?_)
        simp only [List.map_cons, outer, pairing, image_cons, dot_scaled, Num.value.eq_1]
        clear pairing_nonneg_of_eliminates skip h; algebra

/-- Two semidefinite matrices have a product whose trace is nonnegative. -/
theorem pairing_nonneg {Z : Triangle Num} {T : Triangle R} (h : isSemidefinite Z) (length : T.length = Z.length)
    (nonneg : Nonnegative T) : 0 ≤ pairing (image Num.value Z) T :=
  have ⟨whole, h⟩ := Bool.and_eq_true_iff.mp h
  pairing_nonneg_of_eliminates h whole rfl length nonneg
