(** Exact arithmetic that Coq can run quickly.

    Certificates are mostly decimals, so a number is kept as digits over a power of ten and a
    divisor that is mostly 1. Nothing is reduced to lowest terms. A real that is no fraction passes
    through every operation, and fails every comparison. *)

From Reachcert Require Import Statements Vectors.
From Coq Require Import Lra Lia Bool FunctionalExtensionality.

Inductive exact := Fraction (digits : Z) (places : nat) (divisor : positive) | Unknown (r : R).

Definition val (x : exact) : R :=
  match x with
  | Fraction digits places divisor => IZR digits / (10 ^ places * IZR (Zpos divisor))
  | Unknown r => r
  end.

Definition whole (z : Z) := Fraction z 0 1.

Fixpoint shifted_positive (places : nat) (p : positive) : positive :=
  match places with O => p | S k => shifted_positive k (xO (p + xO (xO p))) end.

(** z * 10 ^ places *)
Definition shifted (places : nat) (z : Z) : Z :=
  match z with
  | Z0 => Z0
  | Zpos p => Zpos (shifted_positive places p)
  | Zneg p => Zneg (shifted_positive places p)
  end.

(** Small factors that turn two divisors into the same one. *)
Definition cofactors (p q : positive) : positive * positive :=
  match p, q with
  | xH, _ | _, xH => (q, p)
  | _, _ => let '(_, (p', q')) := Pos.ggcd p q in (q', p')
  end.

Definition times_factor (c : positive) (z : Z) := match c with xH => z | _ => (Zpos c * z)%Z end.

Definition xadd (x y : exact) : exact :=
  match x, y with
  | Fraction Z0 _ _, _ => y
  | _, Fraction Z0 _ _ => x
  | Fraction a j p, Fraction b k q =>
      let (c, d) := cofactors p q in
      Fraction (shifted (k - j) (times_factor c a) + shifted (j - k) (times_factor d b))
        (Nat.max j k) (c * p)
  | _, _ => Unknown (val x + val y)
  end.

Definition xmul (x y : exact) : exact :=
  match x, y with
  | Fraction a j p, Fraction b k q => Fraction (a * b) (j + k) (p * q)
  | _, _ => Unknown (val x * val y)
  end.

Definition xneg (x : exact) : exact :=
  match x with Fraction a j p => Fraction (- a) j p | Unknown r => Unknown (- r) end.
Definition xsub (x y : exact) := xadd x (xneg y).
Definition xabs (x : exact) : exact :=
  match x with Fraction a j p => Fraction (Z.abs a) j p | Unknown r => Unknown (Rabs r) end.
Definition xover (x : exact) (q : positive) : exact :=
  match x with Fraction a j p => Fraction a j (q * p) | Unknown r => Unknown (r / IZR (Zpos q)) end.

Definition xsign (x : exact) : option comparison :=
  match x with Fraction a _ _ => Some (a ?= 0)%Z | Unknown _ => None end.
Definition xleb (x y : exact) :=
  match xsign (xsub x y) with Some (Lt | Eq) => true | _ => false end.
Definition xltb (x y : exact) := match xsign (xsub x y) with Some Lt => true | _ => false end.
Definition xeqb (x y : exact) := match xsign (xsub x y) with Some Eq => true | _ => false end.

Definition xmax (x y : exact) : exact :=
  match xsign (xsub x y) with
  | Some Gt => x
  | Some _ => y
  | None => Unknown (Rmax (val x) (val y))
  end.

Declare Scope exact_scope.
Delimit Scope exact_scope with X.
Bind Scope exact_scope with exact.
Infix "+" := xadd : exact_scope.
Infix "-" := xsub : exact_scope.
Infix "*" := xmul : exact_scope.
Notation "- x" := (xneg x) : exact_scope.
Infix "<=?" := xleb (at level 70) : exact_scope.
Infix "<?" := xltb (at level 70) : exact_scope.
Infix "=?" := xeqb (at level 70) : exact_scope.
Notation "0" := (whole 0) : exact_scope.
Notation "1" := (whole 1) : exact_scope.

Lemma ten_power_pos k : 0 < 10 ^ k.
Proof. apply pow_lt. lra. Qed.

Lemma divisor_pos p : 0 < IZR (Zpos p).
Proof. now apply IZR_lt. Qed.

Ltac nonzero := repeat split; apply Rgt_not_eq; (apply ten_power_pos || apply divisor_pos).

Lemma val_whole z : val (whole z) = IZR z.
Proof. simpl. field. Qed.

Lemma shifted_value k z : IZR (shifted k z) = IZR z * 10 ^ k.
Proof.
  assert (P : forall p, IZR (Zpos (shifted_positive k p)) = IZR (Zpos p) * 10 ^ k).
  { induction k as [|k IH]; intros p; cbn [shifted_positive pow]; [ring|]. rewrite IH.
    replace (Zpos (p + p~0~0)~0) with (10 * Zpos p)%Z by lia. rewrite mult_IZR. ring. }
  destruct z as [|p|p]; cbn [shifted]; [ring|apply P|]. rewrite !IZR_NEG, P. ring.
Qed.

Lemma cofactors_agree p q : (fst (cofactors p q) * p = snd (cofactors p q) * q)%positive.
Proof.
  assert (G : let '(_, (p', q')) := Pos.ggcd p q in (q' * p = p' * q)%positive).
  { pose proof (Pos.ggcd_correct_divisors p q) as D. destruct (Pos.ggcd p q) as (g & p' & q').
    destruct D as [-> ->]. lia. }
  unfold cofactors. destruct (Pos.ggcd p q) as (g & p' & q').
  destruct p, q; exact G || apply Pos.mul_comm.
Qed.

Lemma val_widened a j p c k :
  val (Fraction (shifted k (times_factor c a)) (j + k) (c * p)) = val (Fraction a j p).
Proof.
  replace (times_factor c a) with (Zpos c * a)%Z by (destruct c; [reflexivity..|apply Z.mul_1_l]).
  unfold val. rewrite shifted_value, pow_add, Pos2Z.inj_mul, !mult_IZR. field. nonzero.
Qed.

Lemma val_add x y : val (x + y) = val x + val y.
Proof.
  assert (Z : forall j p, val (Fraction 0 j p) = 0) by (intros; apply Rmult_0_l).
  destruct x as [a j p|r], y as [b k q|r'].
  - assert (G : val (let (c, d) := cofactors p q in
      Fraction (shifted (k - j) (times_factor c a) + shifted (j - k) (times_factor d b))
        (Nat.max j k) (c * p)) = val (Fraction a j p) + val (Fraction b k q)).
    { pose proof (cofactors_agree p q) as E. destruct (cofactors p q) as [c d]. cbn [fst snd] in E.
      rewrite <- (val_widened a j p c (k - j)), <- (val_widened b k q d (j - k)), <- E.
      replace (j + (k - j))%nat with (Nat.max j k) by lia.
      replace (k + (j - k))%nat with (Nat.max j k) by lia.
      unfold val. rewrite plus_IZR. apply Rdiv_plus_distr. }
    destruct a, b; try exact G; cbn [xadd]; rewrite ?Z; ring.
  - destruct a; cbn [xadd]; [rewrite Z; ring|reflexivity..].
  - destruct b; cbn [xadd]; [rewrite Z; ring|reflexivity..].
  - reflexivity.
Qed.

Lemma val_mul x y : val (x * y) = val x * val y.
Proof.
  destruct x as [a j p|r], y as [b k q|r']; try reflexivity.
  unfold xmul, val. rewrite pow_add, Pos2Z.inj_mul, !mult_IZR. field. nonzero.
Qed.

Lemma val_neg x : val (- x) = - val x.
Proof. destruct x; [|reflexivity]. unfold xneg, val, Rdiv. rewrite opp_IZR. ring. Qed.

Lemma val_sub x y : val (x - y) = val x - val y.
Proof. unfold xsub. now rewrite val_add, val_neg. Qed.

Lemma scale_pos j p : 0 < / (10 ^ j * IZR (Zpos p)).
Proof. apply Rinv_0_lt_compat, Rmult_lt_0_compat; [apply ten_power_pos|apply divisor_pos]. Qed.

Lemma val_abs x : val (xabs x) = Rabs (val x).
Proof.
  destruct x as [a j p|r]; [|reflexivity]. unfold xabs, val, Rdiv.
  now rewrite Rabs_mult, abs_IZR, (Rabs_pos_eq (/ _)) by apply Rlt_le, scale_pos.
Qed.

Lemma val_over x q : val (xover x q) = val x / IZR (Zpos q).
Proof.
  destruct x; [|reflexivity]. unfold xover, val. rewrite Pos2Z.inj_mul, mult_IZR. field. nonzero.
Qed.

Lemma xsign_sound x y :
  match xsign (x - y) with
  | Some Lt => val x < val y | Some Eq => val x = val y | Some Gt => val y < val x | None => True
  end.
Proof.
  pose proof (val_sub x y) as E. destruct (x - y)%X as [a j p|r]; [|exact I].
  pose proof (scale_pos j p) as P. cbn [xsign]. unfold val at 1, Rdiv in E.
  destruct (Z.compare_spec a 0) as [->|L|L]; [lra|apply IZR_lt in L; nra..].
Qed.

Lemma xleb_sound x y : (x <=? y)%X = true -> val x <= val y.
Proof. unfold xleb. pose proof (xsign_sound x y). destruct (xsign _) as [[]|]; easy || lra. Qed.

Lemma xltb_sound x y : (x <? y)%X = true -> val x < val y.
Proof. unfold xltb. pose proof (xsign_sound x y). now destruct (xsign _) as [[]|]. Qed.

Lemma xeqb_sound x y : (x =? y)%X = true -> val x = val y.
Proof. unfold xeqb. pose proof (xsign_sound x y). now destruct (xsign _) as [[]|]. Qed.

Lemma val_max x y : val (xmax x y) = Rmax (val x) (val y).
Proof.
  unfold xmax. pose proof (xsign_sound x y).
  destruct (xsign _) as [[]|]; [rewrite Rmax_right|rewrite Rmax_right|rewrite Rmax_left|];
    easy || lra.
Qed.

(** ** Square roots, rounded up to a multiple of 10^-12 as the checker rounds them *)

Definition xroot (x : exact) : exact :=
  match x with
  | Fraction (Z0 | Zpos xH) O xH => x
  | Fraction a j p =>
      let divisor := shifted (j - 24) (Zpos p) in
      Fraction (Z.sqrt_up (- (- shifted (24 - j) a / divisor))) 12 1
  | Unknown r => Unknown (sqrt r)
  end.

Lemma root_le x : sqrt (val x) <= val (xroot x).
Proof.
  destruct x as [a j p|r]; [|apply Rle_refl].
  set (top := shifted (24 - j) a). set (divisor := shifted (j - 24) (Zpos p)).
  set (root := Z.sqrt_up (- (- top / divisor))).
  assert (G : sqrt (val (Fraction a j p)) <= val (Fraction root 12 1)).
  { assert (D : (0 < divisor)%Z) by reflexivity.
    assert (L : (top <= root * root * divisor)%Z).
    { pose proof (Z.mul_div_le (- top) divisor D). set (q := (- (- top / divisor))%Z) in *.
      assert (q <= root * root)%Z; [|nia].
      destruct (Z_lt_le_dec 0 q) as [Q|Q]; [apply (Z.sqrt_up_spec q Q)|nia]. }
    apply IZR_le in L. unfold top, divisor in L. rewrite !mult_IZR, !shifted_value in L.
    rewrite <- (sqrt_square (val (Fraction root 12 1))).
    - apply sqrt_le_1_alt. rewrite <- val_mul. unfold xmul.
      rewrite <- (val_widened a j p 1 (24 - j)), <- (val_widened _ (12 + 12) _ p (j - 24)).
      replace (12 + 12 + (j - 24))%nat with (j + (24 - j))%nat by lia.
      replace (p * (1 * 1))%positive with (1 * p)%positive by lia.
      apply Rmult_le_compat_r; [apply Rlt_le, scale_pos|]. rewrite !shifted_value.
      replace (times_factor p _) with (Zpos p * (root * root))%Z
        by (destruct p; [reflexivity..|apply Z.mul_1_l]).
      rewrite !mult_IZR. cbn [times_factor]. lra.
    - apply Rmult_le_pos; [apply IZR_le, Z.sqrt_up_nonneg|apply Rlt_le, scale_pos]. }
  destruct a as [|[| |]|], j, p; try exact G; cbn [xroot]; fold (whole 0) (whole 1);
    rewrite val_whole, ?sqrt_0, ?sqrt_1; lra.
Qed.

(** ** Reading a certificate's numbers. Bind the result with [let], so that it is read once. *)

Fixpoint read (x : number) : exact :=
  match x with
  | Written w f => Fraction (Z.of_int (Decimal.app_int w f)) (Decimal.nb_digits f) 1
  | Over y divisor => xover (read y) divisor
  | Any r => Unknown r
  end.

Lemma val_read x : val (read x) = value x.
Proof.
  induction x as [w f|y IH q|r]; cbn [read value]; [|now rewrite val_over, IH|reflexivity].
  unfold val. now rewrite Rmult_1_r.
Qed.

(** The rule [deadline]. *)
Definition check_deadline (time latest : number) := (read time <=? read latest)%X.

Lemma check_deadline_sound time latest : check_deadline time latest = true -> time <= latest.
Proof. intros Earlier%xleb_sound. now rewrite !val_read in Earlier. Qed.

Notation xvector := (nat -> exact).
Notation xmatrix := (nat -> nat -> exact).
Definition vals (x : xvector) : vector := fun k => val (x k).
Definition vals2 (M : xmatrix) : matrix := fun i => vals (M i).

Definition read_vector (x : numbers) : xvector := let l := map read x in fun k => nth k l 0%X.
Definition read_matrix (M : table) : xmatrix :=
  let l := map read_vector M in fun i => nth i l (read_vector []).

Lemma val_read_vector x k : val (read_vector x k) = as_vector x k.
Proof.
  unfold read_vector, as_vector. change 0%X with (read 0%number). now rewrite map_nth, val_read.
Qed.

Lemma vals_read_vector x : vals (read_vector x) = as_vector x.
Proof. extensionality k. apply val_read_vector. Qed.

Lemma vals_read_matrix M i : vals (read_matrix M i) = as_matrix M i.
Proof. unfold read_matrix. rewrite map_nth. apply vals_read_vector. Qed.

Lemma val_read_matrix M i k : val (read_matrix M i k) = as_matrix M i k.
Proof. now rewrite <- vals_read_matrix. Qed.

(** ** Vectors *)

(** The same function, whose first n values are computed once. *)
Definition memo {A : Type} (n : nat) (f : nat -> A) : nat -> A :=
  let known := map f (seq 0 n) in
  fun k => match nth_error known k with Some y => y | None => f k end.

Lemma memo_eq {A : Type} n (f : nat -> A) : memo n f = f.
Proof.
  extensionality k. unfold memo. rewrite nth_error_map.
  destruct (nth_error (seq 0 n) k) as [l|] eqn:E; [|reflexivity].
  assert (Hk : (k < length (seq 0 n))%nat) by (apply nth_error_Some; congruence).
  rewrite seq_length in Hk. apply (nth_error_nth _ _ O) in E. rewrite seq_nth in E by assumption.
  now subst l.
Qed.

Fixpoint xsum (n : nat) (term : xvector) : exact :=
  match n with O => 0 | S k => xsum k term + term k end%X.

(** The largest of 0 and the first n terms. *)
Fixpoint xlargest (n : nat) (term : xvector) : exact :=
  match n with O => 0%X | S k => xmax (xlargest k term) (term k) end.

Fixpoint all_below (n : nat) (test : nat -> bool) : bool :=
  match n with O => true | S k => test k && all_below k test end.

Definition xdot n (a x : xvector) := xsum n (fun k => a k * x k)%X.
Definition xnorm n (x : xvector) := xroot (xdot n x x).
Definition xsizes (x : xvector) : xvector := fun k => xabs (x k).

Lemma val_sum n f : val (xsum n f) = \sum_(k < n) val (f k).
Proof. induction n as [|n IH]; cbn [xsum sum]; [apply val_whole|now rewrite val_add, IH]. Qed.

Lemma val_dot n a x : val (xdot n a x) = dot n (vals a) (vals x).
Proof. unfold xdot. rewrite val_sum. apply sum_same. intros. apply val_mul. Qed.

Lemma vals_sizes x : vals (xsizes x) = sizes (vals x).
Proof. extensionality k. apply val_abs. Qed.

Lemma xnorm_le n x : norm n (vals x) <= val (xnorm n x).
Proof. unfold norm. rewrite <- val_dot. apply root_le. Qed.

Lemma all_below_sound n test : all_below n test = true -> each k < n, test k = true.
Proof.
  induction n as [|n IH]; intros A k Hk; [lia|]. apply andb_prop in A as [L A].
  destruct (Nat.eq_dec k n) as [->|N]; [assumption|apply IH; [assumption|lia]].
Qed.

Create HintDb values.
#[global] Hint Rewrite val_add val_sub val_mul val_neg val_abs val_over val_max val_whole val_dot
  val_read val_read_vector val_read_matrix vals_read_vector vals_read_matrix vals_sizes : values.

(** ** Sets *)

Definition xinside n (P : polytope) : xvector -> bool :=
  let rows := map (fun r => (read_vector (normal r), read (offset r))) P in
  fun x => forallb (fun '(a, b) => xdot n a x <=? b)%X rows.

Lemma xinside_sound n P x : xinside n P x = true -> inside n P (vals x).
Proof.
  unfold xinside. rewrite forallb_forall. intros A r Hr.
  specialize (A _ (in_map _ _ _ Hr)). apply xleb_sound in A. now autorewrite with values in A.
Qed.

Definition xnoise (s : setting) (k : nat) :=
  (read (radius (noise_bound s)) + read_vector (sides (noise_bound s)) k)%X.

Lemma val_noise s k : val (xnoise s k) = noise_per_axis s k.
Proof. unfold xnoise. now rewrite val_add, val_read, val_read_vector. Qed.
