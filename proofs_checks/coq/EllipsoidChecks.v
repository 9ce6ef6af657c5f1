(** Checks of the rules [ellipsoid], [arrival] and [stay]. *)

From Reachcert Require Import Statements Vectors Numbers Units Ellipsoids.
From Coq Require Import Lra Lia Bool FunctionalExtensionality.

(** ** Positive semidefinite matrices *)

(** The quadratic form of the symmetric matrix with this lower triangle. *)
Fixpoint quadratic n (M : matrix) (l : vector) : R :=
  match n with O => 0 | S k => quadratic k M l + 2 * l k * dot k (M k) l + M k k * l k ^ 2 end.

Lemma quadratic_linear n a b (M N P : matrix) l :
  (each i < n, each k < S i, P i k = a * M i k + b * N i k) ->
  quadratic n P l = a * quadratic n M l + b * quadratic n N l.
Proof.
  induction n as [|n IH]; intros Entries; cbn [quadratic]; [ring|].
  rewrite IH, Entries, !(dot_comm n _ l) by auto.
  rewrite (dot_same n l (P n) (scaled a (M n) +v scaled b (N n))), dot_add, !dot_scaled; [ring|].
  intros k Hk. apply Entries; lia.
Qed.

Lemma quadratic_square n (a l : vector) : quadratic n (fun i k => a i * a k) l = dot n a l ^ 2.
Proof.
  induction n as [|n IH]; cbn [quadratic]; [unfold dot; simpl; ring|].
  change (dot (S n) a l) with (dot n a l + a n * l n). fold (scaled (a n) a).
  rewrite IH, dot_scaled_left. ring.
Qed.

Lemma quadratic_sum n count (c : vector) (M : nat -> matrix) l :
  quadratic n (fun i k => \sum_(t < count) c t * M t i k) l
  = \sum_(t < count) c t * quadratic n (M t) l.
Proof.
  induction count as [|count IH]; cbn [sum].
  - rewrite (quadratic_linear n 0 0 (M O) (M O)); intros; ring.
  - rewrite <- IH, <- (Rmult_1_l (quadratic n (fun i k => sum count _) l)).
    apply quadratic_linear. intros. ring.
Qed.

Lemma quadratic_gram n columns (G : matrix) l :
  quadratic n (fun i k => dot columns (G i) (G k)) l = norm columns (times n (transposed G) l) ^ 2.
Proof.
  replace (fun i k => dot columns (G i) (G k))
    with (fun i k => \sum_(j < columns) 1 * (G i j * G k j)).
  - rewrite quadratic_sum, <- Rsqr_pow2. unfold Rsqr. rewrite norm_squared. apply sum_same.
    intros j _. rewrite quadratic_square. unfold times, transposed. ring.
  - extensionality i. extensionality k. apply sum_same. intros. ring.
Qed.

Definition memo_triangle {A : Type} n (M : nat -> nat -> A) := memo n (fun i => memo (S i) (M i)).

Lemma memo_triangle_eq {A : Type} n (M : nat -> nat -> A) : memo_triangle n M = M.
Proof. unfold memo_triangle. rewrite memo_eq. extensionality i. apply memo_eq. Qed.

(** Bareiss's elimination, from the last row. That its divisions are exact is tested. *)
Fixpoint eliminates n (previous : positive) (M : zmatrix) : bool :=
  match n with
  | O => true
  | S n =>
      match M n n with
      | Zneg _ => false
      | Z0 => all_below n (fun k => M n k =? 0)%Z && eliminates n previous M
      | Zpos pivot =>
          let rest := memo_triangle n (fun i k =>
            Z.div_eucl (Zpos pivot * M i k - M n i * M n k) (Zpos previous)) in
          all_below n (fun i => all_below (S i) (fun k => snd (rest i k) =? 0)%Z)
          && eliminates n pivot (fun i k => fst (rest i k))
      end
  end.

Lemma eliminates_sound n l : forall previous M,
  eliminates n previous M = true -> 0 <= quadratic n (reals2 M) l.
Proof.
  induction n as [|n IH]; intros previous M; cbn [eliminates quadratic]; [lra|].
  change (reals2 M n n) with (IZR (M n n)). destruct (M n n) as [|pivot|]; [| |easy].
  - intros [Row Rest%IH]%andb_prop. rewrite dot_comm, dot_with_zeros; [lra|].
    intros k Hk. now apply IZR_eq, Z.eqb_eq, (all_below_sound _ _ Row).
  - rewrite memo_triangle_eq. intros [Exact Rest%IH]%andb_prop.
    set (complement := reals2 _) in Rest. set (a := reals2 M n).
    pose proof (divisor_pos pivot) as Pivot. pose proof (divisor_pos previous) as Previous.
    assert (Square : dot n a l ^ 2 = IZR (Zpos pivot) * quadratic n (reals2 M) l
                                   + - IZR (Zpos previous) * quadratic n complement l).
    { rewrite <- quadratic_square. apply quadratic_linear. intros i Hi k Hk.
      pose proof (all_below_sound _ _ (all_below_sound _ _ Exact i Hi) k Hk) as Divides%Z.eqb_eq.
      apply Z.div_exact, IZR_eq in Divides; [|easy].
      rewrite minus_IZR, !mult_IZR in Divides. unfold Z.div in Divides.
      unfold complement, a, reals2, reals, fst. lra. }
    apply (Rmult_le_reg_l _ _ _ Pivot). pose proof (pow2_ge_0 (dot n a l + IZR (Zpos pivot) * l n)).
    pose proof (Rmult_le_pos _ _ (Rlt_le _ _ Previous) Rest). lra.
Qed.

(** Cholesky's method in integers, which keeps the numbers short. It takes the square of
    root * x_n + column * x from the form, and pays for what that leaves of the last row from the
    diagonal. So it may fail on a matrix that is nearly singular. *)
Fixpoint has_squares n (M : zmatrix) : bool :=
  match n with
  | O => true
  | S n => (
      let root := Z.sqrt (M n n) - Z.of_nat n in
      let column := memo n (fun k => M n k / root) in
      let excess := memo n (fun k => M n k - root * column k) in
      (root * root + zsum n (zsizes excess) <=? M n n) &&
      has_squares n (memo_triangle n (fun i k =>
        M i k - column i * column k - if (i =? k)%nat then Z.abs (excess k) else 0)))%Z
  end.

Lemma quadratic_diagonal n (a l : vector) :
  quadratic n (fun i k => if (i =? k)%nat then a k else 0) l = \sum_(k < n) a k * l k ^ 2.
Proof.
  induction n as [|n IH]; cbn [quadratic sum]; [reflexivity|].
  rewrite IH, Nat.eqb_refl, dot_comm, dot_with_zeros; [ring|].
  intros k Hk. destruct (Nat.eqb_spec n k); [lia|reflexivity].
Qed.

Lemma has_squares_sound n l : forall M, has_squares n M = true -> 0 <= quadratic n (reals2 M) l.
Proof.
  induction n as [|n IH]; intros M; cbn [has_squares quadratic]; [lra|].
  generalize (Z.sqrt (M n n) - Z.of_nat n)%Z. intros root. rewrite memo_triangle_eq, !memo_eq.
  intros [Corner%Z.leb_le%IZR_le Rest%IH]%andb_prop.
  rewrite plus_IZR, mult_IZR, zsum_value in Corner.
  set (column k := IZR (M n k / root)). set (excess k := IZR (M n k) - IZR root * column k).
  rewrite (sum_same n _ (sizes excess)) in Corner
    by (intros; unfold zsizes; now rewrite abs_IZR, minus_IZR, mult_IZR).
  rewrite (quadratic_linear n 1 (-1) (fun i k => reals2 M i k - column i * column k)
    (fun i k => if (i =? k)%nat then sizes excess k else 0)) in Rest.
  2: { intros i _ k _. unfold reals2, reals, sizes, excess, column.
       destruct (i =? k)%nat; repeat rewrite ?minus_IZR, ?mult_IZR, ?abs_IZR; ring. }
  rewrite (quadratic_linear n 1 (-1) (reals2 M) (fun i k => column i * column k)) in Rest
    by (intros; ring).
  rewrite quadratic_diagonal, quadratic_square in Rest.
  assert (Paid : 0 <= \sum_(k < n) (sizes excess k * l k ^ 2 + sizes excess k * l n ^ 2
    + 2 * l n * (reals2 M n k * l k) - 2 * l n * IZR root * (column k * l k))).
  { apply sum_nonneg. intros k _. replace (reals2 M n k) with (excess k + IZR root * column k)
      by (unfold excess, reals2, reals; ring).
    unfold sizes, Rabs. destruct (Rcase_abs (excess k)).
    - pose proof (Rmult_le_pos (- excess k) _ ltac:(lra) (pow2_ge_0 (l k - l n))). lra.
    - pose proof (Rmult_le_pos (excess k) _ ltac:(lra) (pow2_ge_0 (l k + l n))). lra. }
  rewrite sum_sub, !sum_add, !sum_scale, sum_scale_right in Paid.
  apply (Rmult_le_compat_r _ _ _ (pow2_ge_0 (l n))) in Corner.
  pose proof (pow2_ge_0 (dot n column l + IZR root * l n)).
  change (reals2 M n n) with (IZR (M n n)). unfold dot in *. lra.
Qed.

(** The second test is complete, and the first is quick. *)
Definition is_semidefinite n (M : zmatrix) :=
  let M := memo_triangle n M in if has_squares n M then true else eliminates n 1 M.

Lemma is_semidefinite_sound n M l : is_semidefinite n M = true -> 0 <= quadratic n (reals2 M) l.
Proof.
  unfold is_semidefinite. rewrite memo_triangle_eq.
  destruct (has_squares n M) eqn:Quick;
    [intros _; now apply has_squares_sound|apply eliminates_sound].
Qed.

(** ** Sums of terms. Term t is a matrix G t, times a vector xi t of the unit ball. *)

Record layout := { term_count : nat; columns_of : nat -> nat }.

Definition in_balls (terms : layout) (xi : matrix) :=
  each t < term_count terms, norm (columns_of terms t) (xi t) <= 1.
Definition spanned (terms : layout) (G : nat -> zmatrix) (xi : matrix) : vector :=
  fun i => \sum_(t < term_count terms) dot (columns_of terms t) (reals (G t i)) (xi t).

Definition share_unit := (2 ^ 40)%Z.

(** The inverse of each share is rounded up to a multiple of 1 / [share_unit]. *)
Definition holds_terms n (L : zmatrix) (weight : zvector) (terms : layout) (G : nat -> zmatrix) :=
  let count := term_count terms in let unit := share_unit in let total := zsum count weight in
  let inverse := memo count (fun t => divide_up (unit * total) (weight t)) in
  (0 <? total)%Z && all_below count (fun t => 0 <? weight t)%Z &&
  is_semidefinite n (fun i k => unit * zdot n (L i) (L k)
    - zdot count inverse (fun t => zdot (columns_of terms t) (G t i) (G t k)))%Z.

Lemma holds_terms_sound n L weight terms G xi :
  holds_terms n L weight terms G = true -> in_balls terms xi ->
  exists eta, norm n eta <= 1 /\ same n (times n (reals2 L) eta) (spanned terms G xi).
Proof.
  unfold holds_terms. rewrite memo_eq. destruct terms as [count columns].
  cbn [term_count columns_of].
  assert (Unit : 0 < IZR share_unit) by now apply IZR_lt. revert Unit. generalize share_unit.
  intros unit Unit [[Total%Z.ltb_lt%IZR_lt Weights]%andb_prop Definite]%andb_prop Balls.
  set (total := zsum count weight) in *.
  set (inverse t := divide_up (unit * total) (weight t)) in *.
  assert (Inverse : each t < count,
    0 < IZR (inverse t) /\ IZR unit / IZR (inverse t) <= IZR (weight t) * / IZR total).
  { intros t Ht. pose proof (all_below_sound _ _ Weights t Ht) as Weight%Z.ltb_lt%IZR_lt.
    pose proof (divide_up_bound (unit * total) _ Weight) as Up. fold (inverse t) in Up.
    rewrite mult_IZR in Up. apply Rle_div_l in Up; [|assumption].
    assert (Positive : 0 < IZR (inverse t)) by nra. split; [assumption|].
    apply (Rle_div_r _ _ _ Total), (Rmult_le_reg_r _ _ _ Positive). field_simplify; lra. }
  apply (sum_of_terms n count columns _ (fun t => reals2 (G t))
    (fun t => IZR unit / IZR (inverse t))).
  - intros t Ht. split; [apply Rdiv_lt_0_compat; [|apply Inverse]|apply Balls]; assumption.
  - eapply Rle_trans; [apply sum_le; intros t Ht; apply (Inverse t Ht)|].
    rewrite sum_scale_right, <- zsum_value. fold total. rewrite Rinv_r; lra.
  - intros l. apply (is_semidefinite_sound _ _ l) in Definite.
    rewrite (quadratic_linear n (IZR unit) (-1) (fun i k => dot n (reals2 L i) (reals2 L k))
      (fun i k => \sum_(t < count)
         IZR (inverse t) * dot (columns t) (reals2 (G t) i) (reals2 (G t) k))) in Definite.
    + rewrite quadratic_sum, quadratic_gram in Definite.
      apply (Rmult_le_reg_l _ _ _ Unit). rewrite <- sum_scale.
      erewrite sum_same in Definite;
        [apply Rminus_le_0; ring_simplify in Definite; exact Definite|].
      intros t Ht%Inverse. cbv beta. rewrite quadratic_gram. field. lra.
    + intros i _ k _. unfold reals2 at 1, reals at 1. rewrite minus_IZR, mult_IZR, !zdot_value.
      erewrite (sum_same count); [|intros t _; unfold reals2; rewrite <- zdot_value; reflexivity].
      unfold dot at 2, reals2, reals. ring.
Qed.

(** The terms, and then a vector as long as the slack along each axis. *)
Definition holds_with_slack n L weight (terms : layout) (G : nat -> zmatrix) (slack : zvector) :=
  let count := term_count terms in
  holds_terms n L weight
    {| term_count := count + n;
       columns_of t := if (t <? count)%nat then columns_of terms t else 1%nat |}
    (fun t => if (t <? count)%nat then G t
              else fun i _ => if (i =? t - count)%nat then slack i else 0%Z).

Lemma sum_in_two a b (f : vector) : sum (a + b) f = sum a f + \sum_(k < b) f (a + k)%nat.
Proof.
  induction b as [|b IH]; [rewrite Nat.add_0_r|rewrite Nat.add_succ_r]; cbn [sum]; lra.
Qed.

Lemma part_of_bound x bound : Rabs x <= bound -> Rabs (x / bound) <= 1 /\ bound * (x / bound) = x.
Proof.
  intros Within. destruct (Req_dec x 0) as [->|Nonzero].
  - unfold Rdiv. rewrite Rmult_0_l, Rabs_R0. lra.
  - pose proof (Rabs_pos_lt x Nonzero). split; [|field; lra].
    rewrite Rabs_div, (Rabs_pos_eq bound) by lra. apply Rle_div_l; lra.
Qed.

Lemma norm_of_one x : norm 1 x <= Rabs (x O).
Proof. eapply Rle_trans; [apply norm_le_sizes|]. simpl. lra. Qed.

Lemma holds_with_slack_sound n L weight terms G slack xi (y : vector) :
  holds_with_slack n L weight terms G slack = true -> in_balls terms xi ->
  (each i < n, Rabs (y i - spanned terms G xi i) <= IZR (slack i)) ->
  exists eta, norm n eta <= 1 /\ same n y (times n (reals2 L) eta).
Proof.
  intros Test Balls Near. set (count := term_count terms).
  set (part i := (y i - spanned terms G xi i) / IZR (slack i)).
  apply (holds_terms_sound _ _ _ _ _
    (fun t => if (t <? count)%nat then xi t else fun _ => part (t - count)%nat)) in Test.
  - destruct Test as (eta & Ball & Image). exists eta. split; [assumption|]. intros i Hi.
    rewrite (Image i Hi). unfold spanned. cbn [term_count columns_of]. fold count.
    rewrite sum_in_two, (sum_single n _ i Hi).
    + rewrite (sum_same count _ (fun t => dot (columns_of terms t) (reals (G t i)) (xi t)))
        by now intros t ->%Nat.ltb_lt.
      destruct (Nat.ltb_spec (count + i) count); [lia|].
      replace (count + i - count)%nat with i by lia. rewrite Nat.eqb_refl.
      change (y i = spanned terms G xi i + (0 + IZR (slack i) * part i)).
      unfold part. rewrite (proj2 (part_of_bound _ _ (Near i Hi))). ring.
    + intros k _ Other. destruct (Nat.ltb_spec (count + k) count); [lia|].
      destruct (Nat.eqb_spec i (count + k - count)); [lia|]. unfold dot, reals. simpl. ring.
  - intros t. cbn [term_count columns_of]. fold count. intros Ht.
    destruct (Nat.ltb_spec t count); [now apply Balls|].
    eapply Rle_trans; [apply norm_of_one|]. apply part_of_bound, Near. lia.
Qed.

(** ** Ellipsoids in whole units *)

Record whole_ellipsoid := { zcentre : zvector; zfactor : zmatrix; zweights : zvector }.

Definition read_ellipsoid (units : positive) (e : ellipsoid) : option whole_ellipsoid :=
  given c := whole_vector (whole (Zpos units)) (centre e) in
  given L := whole_matrix (whole (Zpos units)) (factor e) in
  given w := whole_vector 1 (weights e) in Some {| zcentre := c; zfactor := L; zweights := w |}.

Lemma read_ellipsoid_sound units e E : read_ellipsoid units e = Some E ->
  let d := IZR (Zpos units) in
  (forall k, IZR (zcentre E k) = d * centre e k) /\
  (forall n xi i, dot n (reals (zfactor E i)) xi = d * times n (factor e) xi i).
Proof.
  intros (c & Centre%whole_vector_sound & Rest)%and_then_some.
  apply and_then_some in Rest as (L & Factor & (w & _ & [= <-])%and_then_some).
  cbn [zcentre zfactor]. rewrite val_whole in Centre. split; [exact (equal_f Centre)|].
  intros n xi i. now rewrite (whole_matrix_sound _ _ _ Factor), val_whole, dot_scaled_left.
Qed.

Definition check_ellipsoid n (E : whole_ellipsoid) :=
  holds_with_slack n (zfactor E) (zweights E).

Lemma check_ellipsoid_sound s units e E terms G slack xi (x : vector) :
  read_ellipsoid units e = Some E -> check_ellipsoid (state_count s) E terms G slack = true ->
  in_balls terms xi ->
  (each i < state_count s, Rabs (IZR (Zpos units) * x i - IZR (zcentre E i) - spanned terms G xi i)
    <= IZR (slack i)) ->
  in_ellipsoid s e x.
Proof.
  intros [Centre Factor]%read_ellipsoid_sound Test Balls Near.
  destruct (holds_with_slack_sound _ _ _ _ _ _ _ _ Test Balls Near) as (eta & Ball & Image).
  exists eta. split; [assumption|]. intros i Hi. specialize (Image i Hi).
  unfold times, reals2 in Image. rewrite Centre, Factor in Image. unfold add.
  apply (Rmult_eq_reg_l (IZR (Zpos units))); [lra|apply Rgt_not_eq, divisor_pos].
Qed.

(** ** An ellipsoid holds a box plus another ellipsoid *)

(** A multiple of the units in which the number is whole. *)
Definition refined_units (x : exact) (units : positive) : positive :=
  match as_whole (x * whole (Zpos units)), x with
  | None, Fraction _ places divisor => shifted_positive places divisor * units
  | _, _ => units
  end.

Definition xholds_sum n (units : positive) (e : ellipsoid) (low high : xvector) (G : xmatrix) :=
  let G := memo_matrix n n G in
  let units := fold_right refined_units units (flat_map (fun i => map (G i) (seq 0 n)) (seq 0 n)) in
  let d := whole (Zpos units) in let term := memo_matrix n n (fun i k => xceil (G i k * d)) in
  match read_ellipsoid units e with None => false | Some E =>
  let from_centre (x : xvector) k := xabs (x k * d - whole (zcentre E k)) in
  match ceilings n (fun k => xmax (from_centre low k) (from_centre high k)) with
  | None => false
  | Some reach =>
      all_below n (fun i => all_below n (fun k => whole (term i k) =? G i k * d)%X) &&
      check_ellipsoid n E {| term_count := 1; columns_of _ := n |} (fun _ => term) reach
  end end.

Lemma xholds_sum_sound s units e low high G :
  xholds_sum (state_count s) units e low high G = true -> forall x y xi,
  (each k < state_count s, vals low k <= y k <= vals high k) -> norm (state_count s) xi <= 1 ->
  same (state_count s) x (y +v times (state_count s) (vals2 G) xi) -> in_ellipsoid s e x.
Proof.
  set (n := state_count s).
  unfold xholds_sum. rewrite !memo_matrix_eq. generalize (fold_right refined_units units
    (flat_map (fun i => map (G i) (seq 0 n)) (seq 0 n))). clear units. intros units.
  destruct (read_ellipsoid units e) as [E|] eqn:Read; [|easy].
  destruct (ceilings _ _) as [reach|] eqn:Reach; [|easy].
  intros [Whole Test]%andb_prop x y xi Box Ball Sum.
  apply (check_ellipsoid_sound _ _ _ _ _ _ _ (fun _ => xi) x Read Test); [now intros t _|].
  intros i Hi. unfold spanned. cbn [term_count columns_of sum].
  rewrite dot_comm, (dot_same n xi _ (scaled (IZR (Zpos units)) (vals (G i)))).
  - rewrite dot_scaled, dot_comm, (Sum i Hi). apply ceilings_sound with (k := i) in Reach; [|easy].
    rewrite val_max, !val_abs, !val_sub, !val_mul, !val_whole in Reach.
    pose proof (Rle_trans _ _ _ (Rmax_l _ _) Reach) as Low%Rabs_le_between.
    pose proof (Rle_trans _ _ _ (Rmax_r _ _) Reach) as High%Rabs_le_between.
    specialize (Box i Hi). pose proof (divisor_pos units). unfold add, times, vals2.
    unfold vals in Box. apply Rabs_le. nra.
  - intros k Hk. pose proof (all_below_sound _ _ (all_below_sound _ _ Whole i Hi) k Hk) as Entry.
    apply xeqb_sound in Entry. rewrite val_mul, !val_whole in Entry. unfold reals, scaled, vals.
    lra.
Qed.

Definition check_holds_sum n (units : positive) (e : ellipsoid) (B : box) (G : table) : bool :=
  xholds_sum n units e (read_vector (lower B)) (read_vector (upper B)) (read_matrix G).

Lemma check_holds_sum_sound s units e B G :
  check_holds_sum (state_count s) units e B G = true -> forall x y xi,
  in_box (state_count s) B y -> norm (state_count s) xi <= 1 ->
  same (state_count s) x (y +v times (state_count s) G xi) -> in_ellipsoid s e x.
Proof.
  intros Test x y xi Box Ball Sum. apply (xholds_sum_sound _ _ _ _ _ _ Test x y xi).
  - now rewrite !vals_read_vector.
  - assumption.
  - intros k Hk. unfold add, times, vals2. rewrite vals_read_matrix. now apply Sum.
Qed.

(** ** Sets in a polytope *)

(** Squares are compared, so nothing is rounded to the units. *)
Definition check_ellipsoid_inside n (e : ellipsoid) (P : polytope) : bool :=
  let c := read_vector (centre e) in let L := read_matrix (factor e) in
  forallb (fun r =>
    let a := read_vector (normal r) in let room := (read (offset r) - xdot n a c)%X in
    let along := memo n (fun k => xdot n (fun i => L i k) a) in
    (0 <=? room)%X && (xdot n along along <=? room * room)%X) P.

Lemma check_ellipsoid_inside_sound s e P :
  check_ellipsoid_inside (state_count s) e P = true ->
  forall x, in_ellipsoid s e x -> inside (state_count s) P x.
Proof.
  unfold in_ellipsoid. set (n := state_count s).
  intros Test x (xi & Ball & Sum) r Hr. apply (proj1 (forallb_forall _ _) Test) in Hr.
  cbv zeta in Hr. rewrite memo_eq in Hr.
  apply andb_prop in Hr as [Room%xleb_sound Width%xleb_sound].
  rewrite val_mul, val_dot in Width. rewrite val_whole in Room. apply (norm_le _ _ _ Room) in Width.
  rewrite val_sub, val_dot, val_read, !vals_read_vector in Width.
  rewrite (dot_same n _ _ _ Sum), dot_add, dot_times.
  set (along := times n (transposed (factor e)) (normal r)).
  rewrite (norm_same n _ along) in Width.
  - pose proof (dot_le_norms n along xi). pose proof (norm_nonneg n along). nra.
  - intros k _. unfold vals at 1. rewrite val_dot, vals_read_vector. apply sum_same.
    intros i _. unfold vals. now rewrite val_read_matrix.
Qed.

Definition in_slice n (c : slice) (x : vector) :=
  each k < n, Rabs (x k - slice_centre c k) <= state_radii c k.

(** The largest value of a * x on the box p +- D. *)
Definition xfurthest n (a p D : xvector) := (xdot n a p + xdot n (xsizes a) D)%X.

Lemma xfurthest_bound n a p D (x : vector) :
  (each k < n, Rabs (x k - vals p k) <= vals D k) -> dot n (vals a) x <= val (xfurthest n a p D).
Proof.
  intros Box. unfold xfurthest. rewrite val_add, !val_dot, vals_sizes.
  pose proof (dot_in_box n (vals a) (x -v vals p) _ Box) as Bound%Rabs_le_between.
  rewrite dot_sub in Bound. lra.
Qed.

Definition check_slice_inside n (c : slice) (P : polytope) : bool :=
  let p := read_vector (slice_centre c) in let D := read_vector (state_radii c) in
  forallb (fun r => xfurthest n (read_vector (normal r)) p D <=? read (offset r))%X P.

Lemma check_slice_inside_sound n c P : check_slice_inside n c P = true ->
  forall x, (each k < n, Rabs (x k - slice_centre c k) <= state_radii c k) -> inside n P x.
Proof.
  intros Test x Box r Hr. apply (proj1 (forallb_forall _ _) Test), xleb_sound in Hr.
  rewrite <- val_read, <- vals_read_vector. eapply Rle_trans; [apply xfurthest_bound|exact Hr].
  now rewrite !vals_read_vector.
Qed.
