/-! ## Symmetric matrices

A triangle has a pair for each row: the entry on the diagonal, and the entries to the right of it. -/

abbrev Triangle (α : Type) := List (α × List α)

namespace Triangle

def image (f : α → β) (T : Triangle α) : Triangle β := T.map fun row => (f row.1, row.2.map f)

def entries (T : Triangle α) : List α := T.flatMap fun row => row.1 :: row.2

def isWhole : Triangle α → Bool
  | [] => true
  | row :: T => row.2.length == T.length && isWhole T

def allEntries (test : α → β → Bool) : Triangle α → Triangle β → Bool :=
  allPairs fun row other => test row.1 other.1 && allPairs test row.2 other.2

theorem image_eq {test : α → β → Bool} {f : α → γ} {g : β → γ} (same : ∀ a b, test a b → f a = g b)
    {S T} (h : allEntries test S T) : image f S = image g T :=
  map_eq_of_allPairs (fun _ _ h => have ⟨diagonal, rest⟩ := Bool.and_eq_true_iff.mp h
    Prod.ext (same _ _ diagonal) (map_eq_of_allPairs same rest)) h

theorem image_congr {f g : α → β} {T : Triangle α} (same : ∀ a ∈ T.entries, f a = g a) : image f T = image g T :=
  List.map_congr_left fun row h =>
    have same (a) (ha : a ∈ row.1 :: row.2) := same a (List.mem_flatMap.mpr ⟨row, h, ha⟩)
    Prod.ext (same _ (.head _)) (List.map_congr_left fun a h => same a (.tail _ h))

@[simp] theorem image_nil (f : α → β) : image f [] = [] := rfl

@[simp] theorem image_cons (f : α → β) (row T) : image f (row :: T) = (f row.1, row.2.map f) :: image f T := rfl

@[simp] theorem length_image (f : α → β) (T : Triangle α) : (image f T).length = T.length := List.length_map _

theorem image_image (f : α → β) (g : β → γ) (T) : image g (image f T) = image (fun a => g (f a)) T := by
  simp [image]

theorem isWhole_image (f : α → β) (T : Triangle α) : isWhole (image f T) = isWhole T := by
  induction T <;> simp [isWhole, *]

end Triangle
open Triangle

/-- The trace of the product. -/
def pairing : Triangle R → Triangle R → R
  | (z, zs) :: Z, (t, ts) :: T => z * t + 2 * dot zs ts + pairing Z T
  | _, _ => 0

/-- `v vᵀ`. -/
def outer : List R → Triangle R
  | [] => []
  | a :: v => (a * a, v.map (a * ·)) :: outer v

def Nonnegative (T : Triangle R) : Prop := ∀ v : List R, v.length = T.length → 0 ≤ pairing (outer v) T

theorem dot_comm : ∀ u v : List R, dot u v = dot v u
  | [], [] | [], _ :: _ | _ :: _, [] => rfl
  | a :: u, b :: v => by rw [dot, dot, dot_comm u v, CommSemiring.mul_comm]

theorem dot_scaled (c : R) : ∀ u v : List R, dot (u.map (c * ·)) v = c * dot u v
  | [], _ | _ :: _, [] => (Semiring.mul_zero c).symm
  | a :: u, b :: v => by rw [List.map_cons, dot, dot, dot_scaled c u v, Semiring.left_distrib, Semiring.mul_assoc]

theorem pairing_comm : ∀ Z T : Triangle R, pairing Z T = pairing T Z
  | [], [] | [], _ :: _ | _ :: _, [] => rfl
  | (z, zs) :: Z, (t, ts) :: T => by rw [pairing, pairing, pairing_comm Z T, dot_comm, CommSemiring.mul_comm z]

theorem pairing_scaled (c : R) : ∀ Z T : Triangle R, pairing (image (c * ·) Z) T = c * pairing Z T
  | [], _ | _ :: _, [] => (Semiring.mul_zero c).symm
  | (z, zs) :: Z, (t, ts) :: T => by
    simp only [image_cons, pairing, pairing_scaled c Z T, dot_scaled]; clear pairing_scaled; algebra

theorem pairing_outer : ∀ u v : List R, pairing (outer u) (outer v) = dot u v * dot u v
  | [], _ | _ :: _, [] => (Semiring.mul_zero 0).symm
  | a :: u, b :: v => by
    rw [outer, outer, pairing, pairing_outer u v, dot_scaled, dot_comm, dot_scaled, dot_comm, dot]
    clear pairing_outer; algebra

theorem length_outer (v : List R) : (outer v).length = v.length := by induction v <;> simp [outer, *]

theorem square_nonneg (a : R) : 0 ≤ a * a := Semiring.pow_two a ▸ OrderedRing.sq_nonneg

theorem nonneg_scaled {c a : R} (h : 0 < c) : 0 ≤ c * a ↔ 0 ≤ a := by
  rw [← Field.IsOrdered.mul_le_mul_iff_of_pos_left (a := 0) (b := a) h, Semiring.mul_zero]

theorem Nonnegative.outer (v : List R) : Nonnegative (outer v) := fun u _ => pairing_outer u v ▸ square_nonneg _

theorem Nonnegative.tail {row} {T : Triangle R} (h : Nonnegative (row :: T)) : Nonnegative T := fun v length => by
  have padded := h (0 :: v) (congrArg (· + 1) length)
  rw [Checker.outer, pairing, dot_scaled] at padded
  simpa only [Semiring.zero_mul, Semiring.mul_zero, AddCommMonoid.zero_add] using padded

theorem nonnegative_scaled {c : R} (h : 0 < c) (T : Triangle R) : Nonnegative (image (c * ·) T) ↔ Nonnegative T := by
  simp only [Nonnegative, length_image, pairing_comm (Checker.outer _), pairing_scaled, nonneg_scaled h]

/-! ### The whole matrix of a triangle -/

def rowsOf : Triangle α → List (List α)
  | [] => []
  | (t, ts) :: T => (t :: ts) :: List.zipWith (· :: ·) ts (rowsOf T)

theorem rowsOf_image (f : α → β) : ∀ T : Triangle α, rowsOf (image f T) = (rowsOf T).map (·.map f)
  | [] => rfl
  | (t, ts) :: T => by simp [rowsOf, rowsOf_image f T, List.map_zipWith, List.zipWith_map]

theorem length_rowsOf : ∀ {T : Triangle α}, isWhole T → (rowsOf T).length = T.length
  | [], _ => rfl
  | (t, ts) :: T, h => by simp [isWhole] at h; simp [rowsOf, length_rowsOf h.2, h.1]

theorem dot_bordered (a : R) (v : List R) : ∀ (u ts : List R) (rows : List (List R)), ts.length = rows.length →
    dot u ((List.zipWith (· :: ·) ts rows).map (dot (a :: v))) = a * dot u ts + dot u (rows.map (dot v))
  | [], _, _, _ | _ :: _, [], [], _ => by simp [dot, Semiring.mul_zero, Semiring.add_zero]
  | b :: u, t :: ts, row :: rows, h => by
    simp only [List.zipWith_cons_cons, List.map_cons, dot, dot_bordered a v u ts rows (Nat.succ.inj h)]
    clear dot_bordered; algebra

theorem form_rowsOf : ∀ (v : List R) {T : Triangle R}, isWhole T → dot v ((rowsOf T).map (dot v)) = pairing (outer v) T
  | [], _, _ | _ :: _, [], _ => rfl
  | a :: v, (t, ts) :: T, h => by
    simp [isWhole] at h
    simp only [rowsOf, List.map_cons, dot, outer, pairing, dot_scaled, form_rowsOf v h.2,
      dot_bordered a v v ts _ (h.1.trans (length_rowsOf h.2).symm)]
    clear form_rowsOf h; algebra

theorem semidefinite_iff {T : Triangle R} (h : isWhole T) : Semidefinite (rowsOf T) ↔ Nonnegative T := by
  simp only [Semidefinite, Nonnegative, length_rowsOf h, form_rowsOf _ h]

/-! ### Polynomial entries -/

def dotPoly (u : List Poly) : List Poly → Poly :=
  u.rec (fun _ => .nil) fun a _ rest v => v.rec .nil fun b v _ => (a.mul b).add (rest v)

def dotNum (u : List Num) : List Poly → Poly :=
  u.rec (fun _ => .nil) fun a _ rest v => v.rec .nil fun b v _ => (b.scale a).add (rest v)

/-- `vᵀ T v`. -/
def formPoly : List Poly → Triangle Poly → Poly
  | a :: v, (t, ts) :: T => (a.mul ((a.mul t).add ((dotPoly v ts).scale (.plus 2)))).add (formPoly v T)
  | _, _ => .nil

/-- `vᵀ Z v`. -/
def formNum : List Poly → Triangle Num → Poly
  | a :: v, (z, zs) :: Z => (a.mul ((a.scale z).add ((dotNum zs v).scale (.plus 2)))).add (formNum v Z)
  | _, _ => .nil

/-- The trace of `Z T`. -/
def pairingNum : Triangle Num → Triangle Poly → Poly
  | (z, zs) :: Z, (t, ts) :: T => ((t.scale z).add ((dotNum zs ts).scale (.plus 2))).add (pairingNum Z T)
  | _, _ => .nil

theorem value_two : (Num.plus 2).value = (2 : R) := (Semiring.ofNat_eq_natCast 2).symm

theorem value_dotPoly (x : Point R) : ∀ u v, (dotPoly u v).value x = dot (u.map (·.value x)) (v.map (·.value x))
  | [], _ | _ :: _, [] => rfl
  | a :: u, b :: v => by
    show ((a.mul b).add (dotPoly u v)).value x = _
    simp [dot, value_dotPoly x u v]

theorem value_dotNum (x : Point R) : ∀ u v, (dotNum u v).value x = dot (u.map Num.value) (v.map (·.value x))
  | [], _ | _ :: _, [] => rfl
  | a :: u, b :: v => by
    show ((b.scale a).add (dotNum u v)).value x = _
    simp [dot, value_dotNum x u v]

theorem form_first_row (a t d : R) : a * (a * t + 2 * d) = a * a * t + 2 * (a * d) := by algebra

theorem value_formPoly (x : Point R) :
    ∀ v T, (formPoly v T).value x = pairing (outer (v.map (·.value x))) (image (·.value x) T)
  | [], _ | _ :: _, [] => rfl
  | a :: v, (t, ts) :: T => by
    simp [-List.map_map, formPoly, outer, pairing, value_formPoly x v T, value_dotPoly, dot_scaled, value_two,
      form_first_row]

theorem value_formNum (x : Point R) :
    ∀ v Z, (formNum v Z).value x = pairing (outer (v.map (·.value x))) (image Num.value Z)
  | [], _ | _ :: _, [] => rfl
  | a :: v, (z, zs) :: Z => by
    simp [-List.map_map, formNum, outer, pairing, value_formNum x v Z, value_dotNum, dot_scaled, value_two,
      CommSemiring.mul_comm (z.value : R), form_first_row, dot_comm (zs.map (Num.value : Num → R))]

theorem value_pairingNum (x : Point R) :
    ∀ Z T, (pairingNum Z T).value x = pairing (image Num.value Z) (image (·.value x) T)
  | [], _ | _ :: _, [] => rfl
  | (z, zs) :: Z, (t, ts) :: T => by simp [pairingNum, pairing, value_pairingNum x Z T, value_dotNum, value_two]
