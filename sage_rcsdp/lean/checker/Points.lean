/-! ## Points

A variable is a prime number, and a monomial is a product of primes: if `x` is 2 and `y` is 3, then `x² y` is 12. So
one operation of the machine multiplies or compares two monomials. A point gives each monomial a value. -/

structure Point (R : Type) [Field R] where
  at_ : Nat → R
  one : at_ 1 = 1
  mul : ∀ m n, at_ (m * n) = at_ m * at_ n

def Prime (p : Nat) : Prop := 1 < p ∧ ∀ d, d ∣ p → d = 1 ∨ d = p

theorem Prime.divides_factor {p m n : Nat} (prime : Prime p) (h : p ∣ m * n) (other : ¬ p ∣ m) : p ∣ n := by
  cases prime.2 _ (Nat.gcd_dvd_left p m) with
  | inl coprime => exact Nat.Coprime.dvd_of_dvd_mul_left coprime h
  | inr same => exact absurd (same ▸ Nat.gcd_dvd_right p m) other

/-- Trial division of `p`, by `d` and on, up to its square root. -/
def hasNoDivisor (p fuel : Nat) : Nat → Bool :=
  fuel.rec (fun _ => false) fun _ next d => Nat.blt p (d.mul d) || (Nat.blt 0 (p.mod d) && next d.succ)

def isPrime (p : Nat) : Bool := Nat.blt 1 p && hasNoDivisor p p 2

theorem large_of_hasNoDivisor {p e : Nat} (divides : e ∣ p) : ∀ {fuel d}, hasNoDivisor p fuel d → d ≤ e → p < e * e
  | fuel + 1, d, h, le => by
    rcases Bool.or_eq_true_iff.mp h with large | h
    · exact Nat.lt_of_lt_of_le (Nat.blt_eq ▸ large) (Nat.mul_le_mul le le)
    · have ⟨remainder, next⟩ := Bool.and_eq_true_iff.mp h
      have remainder : 0 < p % d := Nat.blt_eq ▸ remainder
      refine large_of_hasNoDivisor (fuel := fuel) divides next (Nat.lt_of_le_of_ne le ?_)
      rintro rfl
      exact Nat.ne_of_gt remainder (Nat.mod_eq_zero_of_dvd divides)

theorem prime_of_isPrime {p : Nat} (h : isPrime p) : Prime p := by
  have ⟨large, trial⟩ := Bool.and_eq_true_iff.mp h
  have large : 1 < p := Nat.blt_eq ▸ large
  refine ⟨large, fun d ⟨e, product⟩ => Classical.byContradiction fun proper => ?_⟩
  subst product
  have : d ≠ 0 ∧ e ≠ 0 := Nat.mul_ne_zero_iff.mp (by omega)
  have : e ≠ 1 := fun h => proper (.inr (by rw [h, Nat.mul_one]))
  have first := Nat.lt_of_mul_lt_mul_left (large_of_hasNoDivisor (Nat.dvd_mul_right d e) trial (by omega))
  have second := Nat.lt_of_mul_lt_mul_right (large_of_hasNoDivisor (Nat.dvd_mul_left e d) trial (by omega))
  omega

/-- The value of a monomial, once the variable `p` has been given the value `a`. -/
def changed (x : Point R) (p : Nat) (a : R) (m : Nat) : R :=
  if _ : m = 0 then 0 else if _h : 1 < p ∧ p ∣ m then a * changed x p a (m / p) else x.at_ m
decreasing_by exact Nat.div_lt_self (by omega) _h.1

/-- A variable can be given any value. The monomials without it keep theirs. -/
theorem Point.change (x : Point R) {p : Nat} (prime : Prime p) (a : R) :
    ∃ y : Point R, y.at_ p = a ∧ ∀ m, ¬ p ∣ m → y.at_ m = x.at_ m := by
  have large := prime.1
  have zero : changed x p a 0 = 0 := by rw [changed, dif_pos rfl]
  have without (m) (h : ¬ p ∣ m) : changed x p a m = x.at_ m := by
    rw [changed, dif_neg (fun e : m = 0 => h (e ▸ Nat.dvd_zero p)), dif_neg (h ·.2)]
  have step (m) : changed x p a (p * m) = a * changed x p a m := by
    by_cases h : m = 0
    · rw [h, Nat.mul_zero, zero, Semiring.mul_zero]
    · rw [changed, dif_neg (Nat.mul_ne_zero (by omega) h), dif_pos ⟨large, Nat.dvd_mul_right p m⟩,
        Nat.mul_div_cancel_left m (by omega)]
  have byFactors (P : Nat → Prop) (h0 : P 0) (plain : ∀ m, ¬ p ∣ m → P m) (more : ∀ m, P m → P (p * m)) (m) : P m := by
    induction m using Nat.strongRecOn with | _ m ih
    by_cases h : p ∣ m
    · obtain ⟨k, rfl⟩ := h
      by_cases h : k = 0
      · rw [h]; exact h0
      · exact more k (ih k ((Nat.lt_mul_iff_one_lt_left (by omega)).mpr large))
    · exact plain m h
  have one : changed x p a 1 = 1 :=
    (without 1 fun h => Nat.not_lt_of_le (Nat.le_of_dvd Nat.one_pos h) large).trans x.one
  refine ⟨⟨changed x p a, one, fun m n => ?_⟩, by simpa only [Nat.mul_one, one, Semiring.mul_one] using step 1, without⟩
  induction m using byFactors with
  | h0 => rw [Nat.zero_mul, zero, Semiring.zero_mul]
  | more m ih => rw [Nat.mul_assoc, step, step, ih, Semiring.mul_assoc]
  | plain m hm => induction n using byFactors with
    | h0 => rw [Nat.mul_zero, zero, Semiring.mul_zero]
    | more n ih => rw [Nat.mul_left_comm, step, step, ih, CommSemiring.mul_left_comm]
    | plain n hn => rw [without m hm, without n hn, without _ fun h => hn (prime.divides_factor h hm), x.mul]

/-- Two assignments agree on the variables below `bound`. Those are the ones that a theorem is given. -/
def Agree (bound : Nat) (x y : Nat → R) : Prop := ∀ p < bound, Prime p → y p = x p

theorem Agree.trans {bound : Nat} {x y z : Nat → R} (first : Agree bound x y) (second : Agree bound y z) :
    Agree bound x z := fun p small prime => (second p small prime).trans (first p small prime)

theorem not_dvd_of_lt {p q : Nat} (prime : Prime q) (h : q < p) : ¬ p ∣ q :=
  fun divides => Nat.not_lt_of_le (Nat.le_of_dvd (Nat.lt_trans Nat.one_pos prime.1) divides) h

theorem Point.exists_with (values : Nat → R) : ∀ bound, ∃ x : Point R, Agree bound values x.at_
  | 0 => ⟨⟨fun _ => 1, rfl, fun _ _ => (Semiring.mul_one 1).symm⟩, nofun⟩
  | p + 1 => by
    have ⟨x, old⟩ := exists_with values p
    by_cases prime : Prime p
    · have ⟨y, new, kept⟩ := x.change prime (values p)
      refine ⟨y, fun q small hq => (Nat.lt_succ_iff_lt_or_eq.mp small).elim (fun h => ?_) (· ▸ new)⟩
      rw [kept q (not_dvd_of_lt hq h), old q h hq]
    · exact ⟨x, fun q small hq => (Nat.lt_succ_iff_lt_or_eq.mp small).elim (old q · hq) fun h => absurd (h ▸ hq) prime⟩

/-- These are distinct variables from `bound` on, and none occurs in the monomial `used`. -/
def areNew (bound used : Nat) : List Nat → Bool
  | [] => true
  | p :: others => (isPrime p && Nat.ble bound p && Nat.blt 0 (used % p)) && areNew bound (used * p) others

theorem Point.extend {bound : Nat} : ∀ (x : Point R) {used} {new : List Nat} {values : List R},
    areNew bound used new → values.length = new.length →
    ∃ y : Point R, new.map y.at_ = values ∧ Agree bound x.at_ y.at_ ∧ ∀ m, m ∣ used → y.at_ m = x.at_ m
  | x, _, [], [], _, _ => ⟨x, rfl, fun _ _ _ => rfl, fun _ _ => rfl⟩
  | x, used, p :: others, a :: values, h, length => by
    simp only [areNew, Bool.and_eq_true, Nat.ble_eq, Nat.blt_eq] at h
    have ⟨⟨⟨prime, large⟩, unused⟩, rest⟩ := h
    have ⟨y, new, kept⟩ := x.change (prime_of_isPrime prime) a
    have ⟨z, later, agree, same⟩ := extend y rest (Nat.succ.inj length)
    refine ⟨z, ?_, .trans (fun q small hq => kept q (not_dvd_of_lt hq (by omega))) agree, fun m divides => ?_⟩
    · rw [List.map_cons, later, same p (Nat.dvd_mul_left p used), new]
    · rw [same m (Nat.dvd_mul_right_of_dvd divides p), kept m]
      exact fun h => Nat.ne_of_gt unused (Nat.mod_eq_zero_of_dvd (Nat.dvd_trans h divides))
