/-! ## Facts

All facts of a proof stand in one table. A context is the set of those that are known to hold: the bits of a number. -/

inductive Sign where
  | zero | nonneg | pos | integer | unknown

def Sign.Holds : Sign → R → Prop
  | zero, a => a = 0
  | nonneg, a => 0 ≤ a
  | pos, a => 0 < a
  | integer, a => IsInteger a
  | unknown, _ => True

def Sign.implies : Sign → Sign → Bool
  | zero, zero | zero, nonneg | nonneg, nonneg | pos, nonneg | pos, pos | integer, integer => true
  | _, _ => false

theorem Sign.holds_of_implies {s t : Sign} {a : R} (h : s.implies t) (holds : s.Holds a) : t.Holds a := by
  unfold implies at h
  split at h <;> first | exact holds | exact Std.le_of_lt holds | exact Std.le_of_eq (Eq.symm holds) | cases h

/-- Whether the sign of `a` is that of `scale * a`. -/
def Sign.allows : Sign → Nat → Bool
  | integer, scale => scale.beq 1
  | _, scale => Nat.blt 0 scale

theorem Sign.holds_scaled {s : Sign} {scale : Nat} (h : s.allows scale) (a : R) : s.Holds (scale * a) ↔ s.Holds a := by
  have pos (h : Nat.blt 0 scale) : (0 : R) < scale := OrderedRing.pos_natCast_of_pos scale (Nat.blt_eq ▸ h)
  cases s with
  | zero => exact ⟨fun e => (Field.of_mul_eq_zero e).resolve_left (Preorder.ne_of_gt (pos h)),
      fun e => e ▸ Semiring.mul_zero _⟩
  | nonneg => exact nonneg_scaled (pos h)
  | pos =>
    simpa only [Semiring.mul_zero, Holds] using Field.IsOrdered.mul_lt_mul_iff_of_pos_left (a := 0) (b := a) (pos h)
  | integer => rw [Nat.eq_of_beq_eq_true h, Semiring.natCast_one, Semiring.one_mul]
  | unknown => exact Iff.rfl

inductive Fact where
  | sign (s : Sign) (p : Poly)
  | semidefinite (T : Triangle Poly)

namespace Fact

def Holds (x : Point R) : Fact → Prop
  | sign s p => s.Holds (p.value x)
  | semidefinite T => Nonnegative (image (·.value x) T)

def absurd : Fact := sign .pos .nil

theorem not_absurd (x : Point R) : ¬ absurd.Holds x := Preorder.lt_irrefl (0 : R)

def polys : Fact → List Poly
  | sign _ p => [p]
  | semidefinite T => T.entries

theorem holds_unchanged {x y : Point R} {f : Fact} (same : ∀ p ∈ f.polys, p.value y = p.value x) :
    f.Holds y ↔ f.Holds x := by
  cases f with
  | sign s p => rw [Holds, Holds, same p (.head _)]
  | semidefinite T => rw [Holds, Holds, image_congr same]

def implies : Fact → Fact → Bool
  | sign s p, sign t q => s.implies t && p.equals q
  | semidefinite S, semidefinite T => allEntries Poly.equals S T
  | _, _ => false

theorem holds_of_implies {x : Point R} : ∀ {f g : Fact}, f.implies g → f.Holds x → g.Holds x
  | sign _ _, sign t _, h, holds =>
    have ⟨signs, polys⟩ := Bool.and_eq_true_iff.mp h
    show t.Holds _ from Poly.value_eq x polys ▸ Sign.holds_of_implies signs holds
  | semidefinite _, semidefinite _, h, holds =>
    show Nonnegative _ from image_eq (test := Poly.equals) (fun _ _ => Poly.value_eq x) h ▸ holds

end Fact

/-- A monomial that each one of these polynomials divides. -/
def usedBy (polys : List Poly) : Nat := polys.rec (nat_lit 1) fun p _ rest => p.used.mul rest

theorem value_unchanged {x y : Point R} : ∀ {polys : List Poly}, (∀ m, m ∣ usedBy polys → y.at_ m = x.at_ m) →
    ∀ p ∈ polys, p.value y = p.value x
  | _ :: others, same, _, .head _ => Poly.value_unchanged fun m h => same m (Nat.dvd_mul_right_of_dvd h (usedBy others))
  | q :: _, same, p, .tail _ h => value_unchanged (fun m h => same m (Nat.dvd_mul_left_of_dvd h q.used)) p h

structure Setting where
  facts : Lean.RArray Fact
  /-- How many facts there are. -/
  count : Nat
  /-- The variables below this one are given, and keep their values. -/
  firstNew : Nat
  /-- The orders of the roots that the field is assumed to have. -/
  roots : List Nat
  /-- The context that is to be reached. -/
  goal : Nat

def withFact (context k : Nat) : Nat := context.lor ((nat_lit 1).shiftLeft k)

namespace Setting
variable (S : Setting)

def Holds (context : Nat) (x : Point R) : Prop := ∀ k, context.testBit k → (S.facts.get k).Holds x

/-- Fact `k` if the context has it, and otherwise one that says nothing. -/
def known (context k : Nat) : Fact := (context.testBit k).rec (.sign .unknown .nil) (S.facts.get k)

/-- A monomial that each one in the facts of the context below `k` divides. -/
def usedBelow (context k : Nat) : Nat :=
  k.rec (nat_lit 1) fun k rest => (context.testBit k).rec rest ((usedBy (S.facts.get k).polys).mul rest)

variable {S} {context : Nat} {x y : Point R}

theorem Holds.known (holds : S.Holds context x) (k : Nat) : (S.known context k).Holds x := by
  unfold Setting.known
  cases h : context.testBit k
  · trivial
  · exact holds k h

theorem Holds.add {k : Nat} (holds : S.Holds context x) (new : (S.facts.get k).Holds x) :
    S.Holds (withFact context k) x := fun j h => by
  have h : (context ||| 1 <<< k).testBit j := h
  simp only [Nat.testBit_or, Nat.one_shiftLeft, Nat.testBit_two_pow, Bool.or_eq_true, decide_eq_true_eq] at h
  exact h.elim (holds j) (· ▸ new)

theorem Holds.part {part : Nat} (holds : S.Holds context x) (h : (part.land context).beq part) : S.Holds part x :=
  fun k member => holds k <| by
    have h : part &&& context = part := Nat.eq_of_beq_eq_true h
    rw [← h, Nat.testBit_and, Bool.and_eq_true] at member
    exact member.2

theorem divides_usedBelow {j : Nat} (member : context.testBit j) :
    ∀ {k}, j < k → usedBy (S.facts.get j).polys ∣ S.usedBelow context k
  | k + 1, h => by
    show _ ∣ ((context.testBit k).rec (S.usedBelow context k)
      (usedBy (S.facts.get k).polys * S.usedBelow context k) : Nat)
    rcases Nat.lt_succ_iff_lt_or_eq.mp h with earlier | rfl
    · cases context.testBit k
      · exact divides_usedBelow member earlier
      · exact Nat.dvd_mul_left_of_dvd (divides_usedBelow member earlier) _
    · rw [member]; exact Nat.dvd_mul_right _ _

theorem Holds.unchanged (holds : S.Holds context x) (bounded : context < 2 ^ S.count)
    (same : ∀ m, m ∣ S.usedBelow context S.count → y.at_ m = x.at_ m) : S.Holds context y := fun k member =>
  have small : k < S.count :=
    (Nat.pow_lt_pow_iff_right (by decide)).mp (Nat.lt_of_le_of_lt (Nat.ge_two_pow_of_testBit member) bounded)
  have same (m) (h : m ∣ usedBy (S.facts.get k).polys) := same m (Nat.dvd_trans h (divides_usedBelow member small))
  (Fact.holds_unchanged (value_unchanged same)).mpr (holds k member)

end Setting
