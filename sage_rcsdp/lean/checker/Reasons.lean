/-! ## Reasons

A reason is a polynomial that is built from facts in a way that shows its sign. -/

inductive Reason where
  | fact (k : Nat)
  /-- A multiplier of an equation. -/
  | any (p : Poly)
  | number (n : Nat)
  | integer (a : Num)
  | square (p : Poly)
  | times (weight : Num) (r : Reason)
  | add (r s : Reason)
  | mul (r s : Reason)
  /-- `bᵀ Z b`, for a semidefinite `Z`. -/
  | gram (basis : List Poly) (Z : Triangle Num)
  /-- `vᵀ M v`, where fact `k` says that `M` is semidefinite. -/
  | form (k : Nat) (v : List Poly)
  /-- The trace of `Z M`, for such a `Z` and such an `M`. -/
  | pair (k : Nat) (Z : Triangle Num)

namespace Sign

def add : Sign → Sign → Sign
  | zero, s | s, zero => s
  | pos, pos | pos, nonneg | nonneg, pos => pos
  | nonneg, nonneg => nonneg
  | integer, integer => integer
  | _, _ => unknown

def mul : Sign → Sign → Sign
  | zero, _ | _, zero => zero
  | pos, pos => pos
  | nonneg, nonneg | pos, nonneg | nonneg, pos => nonneg
  | integer, integer => integer
  | _, _ => unknown

def ofNum : Num → Sign
  | .plus n => bif n.beq 0 then zero else pos
  | .minus _ => unknown

def nonnegIf (condition : Bool) : Sign := bif condition then nonneg else unknown

theorem holds_add {s t : Sign} {a b : R} (ha : s.Holds a) (hb : t.Holds b) : (s.add t).Holds (a + b) := by
  have grows (h : 0 ≤ b) : a ≤ a + b := by simpa only [Semiring.add_zero] using OrderedAdd.add_le_right a h
  unfold add
  split
  · rwa [ha, AddCommMonoid.zero_add]
  · rwa [hb, Semiring.add_zero]
  · exact Preorder.lt_of_lt_of_le ha (grows (Std.le_of_lt hb))
  · exact Preorder.lt_of_lt_of_le ha (grows hb)
  · exact Preorder.lt_of_le_of_lt ha (by simpa only [Semiring.add_zero] using OrderedAdd.add_lt_right a hb)
  · exact Std.le_trans ha (grows hb)
  · have ⟨i, hi⟩ := ha; have ⟨j, hj⟩ := hb; exact ⟨i + j, by rw [hi, hj, Ring.intCast_add]⟩
  · trivial

theorem holds_mul {s t : Sign} {a b : R} (ha : s.Holds a) (hb : t.Holds b) : (s.mul t).Holds (a * b) := by
  unfold mul
  split
  · rw [ha]; exact Semiring.zero_mul b
  · rw [hb]; exact Semiring.mul_zero a
  · exact OrderedRing.mul_pos ha hb
  · exact OrderedRing.mul_nonneg ha hb
  · exact OrderedRing.mul_nonneg (Std.le_of_lt ha) hb
  · exact OrderedRing.mul_nonneg ha (Std.le_of_lt hb)
  · have ⟨i, hi⟩ := ha; have ⟨j, hj⟩ := hb; exact ⟨i * j, by rw [hi, hj, Ring.intCast_mul]⟩
  · trivial

theorem holds_ofNum : ∀ a : Num, (ofNum a).Holds (a.value : R)
  | .plus 0 => Semiring.natCast_zero
  | .plus (n + 1) => OrderedRing.pos_natCast_of_pos _ n.succ_pos
  | .minus _ => trivial

theorem holds_nonnegIf {a : R} : ∀ {condition : Bool}, (condition → 0 ≤ a) → (nonnegIf condition).Holds a
  | true, h => h rfl
  | false, _ => trivial

end Sign

/-- A polynomial with what is known of its sign. -/
abbrev Signed := Sign × Poly

def Signed.Holds (x : Point R) (a : Signed) : Prop := a.1.Holds (a.2.value x)

def Fact.signed : Fact → Signed
  | sign s p => (s, p)
  | semidefinite _ => (.unknown, .nil)

def Fact.matrix : Fact → Triangle Poly
  | sign _ _ => []
  | semidefinite T => T

theorem Fact.Holds.signed {x : Point R} : ∀ {f : Fact}, f.Holds x → f.signed.Holds x
  | sign _ _, h => h
  | semidefinite _, _ => trivial

theorem Fact.Holds.matrix {x : Point R} : ∀ {f : Fact}, f.Holds x → Nonnegative (image (·.value x) f.matrix)
  | sign _ _, _ => Nonnegative.outer []
  | semidefinite _, h => h

def Reason.shown (known : Nat → Fact) (r : Reason) : Signed :=
  r.rec
    (fact := fun k => (known k).signed)
    (any := fun p => (.unknown, p))
    (number := fun n => (.ofNum (.plus n), .constant (.plus n)))
    (integer := fun a => (.integer, .constant a))
    (square := fun p => (.nonneg, p.mul p))
    (times := fun a _ r => ((Sign.ofNum a).mul r.1, r.2.scale a))
    (add := fun _ _ r s => (r.1.add s.1, r.2.add s.2))
    (mul := fun _ _ r s => (r.1.mul s.1, r.2.mul s.2))
    (gram := fun basis Z => (.nonnegIf (isSemidefinite Z && basis.length.beq Z.length), formNum basis Z))
    (form := fun k v => (.nonnegIf (v.length.beq (known k).matrix.length), formPoly v (known k).matrix))
    (pair := fun k Z =>
      (.nonnegIf (isSemidefinite Z && (known k).matrix.length.beq Z.length), pairingNum Z (known k).matrix))

theorem Reason.sound {known : Nat → Fact} {x : Point R} (holds : ∀ k, (known k).Holds x) (r : Reason) :
    (r.shown known).Holds x := by
  have via {s : Sign} {p : Poly} {a : R} (value : p.value x = a) (h : s.Holds a) : Signed.Holds x (s, p) :=
    show s.Holds _ from value ▸ h
  induction r with
  | fact k => exact (holds k).signed
  | any p => trivial
  | number n => exact via (Poly.value_constant x _) (Sign.holds_ofNum _)
  | integer a =>
    refine via (Poly.value_constant x _) ?_
    cases a with
    | plus n => exact ⟨n, (Ring.intCast_natCast n).symm⟩
    | minus n => exact ⟨-n, by rw [Ring.intCast_neg, Ring.intCast_natCast]; rfl⟩
  | square p => exact via (Poly.value_mul x p p) (square_nonneg _)
  | times a r ih => exact via (Poly.value_scale x a _) (Sign.holds_mul (Sign.holds_ofNum a) ih)
  | add r s first second => exact via (Poly.value_add x _ _) (Sign.holds_add first second)
  | mul r s first second => exact via (Poly.value_mul x _ _) (Sign.holds_mul first second)
  | gram basis Z =>
    refine via ((value_formNum x basis Z).trans (pairing_comm _ _)) (Sign.holds_nonnegIf fun h => ?_)
    rw [Bool.and_eq_true, Nat.beq_eq] at h
    exact pairing_nonneg h.1 (by rw [length_outer, List.length_map, h.2]) (.outer _)
  | form k v =>
    refine via (value_formPoly x v _) (Sign.holds_nonnegIf fun h => (holds k).matrix _ ?_)
    rw [List.length_map, length_image, Nat.eq_of_beq_eq_true h]
  | pair k Z =>
    refine via (value_pairingNum x Z _) (Sign.holds_nonnegIf fun h => ?_)
    rw [Bool.and_eq_true, Nat.beq_eq] at h
    exact pairing_nonneg h.1 (by rw [length_image, h.2]) (holds k).matrix

/-- Whether a signed polynomial is `scale` times that of a fact, and has its sign. -/
def Signed.gives (a : Signed) (scale : Nat) : Fact → Bool
  | .sign s p => a.1.implies s && s.allows scale && a.2.equals (p.scale (.plus scale))
  | .semidefinite _ => false

theorem Signed.Holds.gives {x : Point R} {a : Signed} {scale : Nat} (holds : a.Holds x) :
    ∀ {f : Fact}, a.gives scale f → f.Holds x
  | .sign s p, h => by
    simp only [Signed.gives, Bool.and_eq_true] at h
    have scaled := Sign.holds_of_implies h.1.1 holds
    rw [Poly.value_eq x h.2, Poly.value_scale] at scaled
    exact (Sign.holds_scaled h.1.2 _).mp scaled
