(** The check of the rule [clearance]: a motion in a slice's box meets no wall and no obstacle. *)

From Reachcert Require Import Statements Vectors Numbers Units EllipsoidChecks.
From Coq Require Import Lra Bool.

Definition read_rows (P : polytope) := map (fun r => (read_vector (normal r), read (offset r))) P.

(** Each wall holds the box p +- D, or else every velocity in F0 +- variation leads away from it. *)
Definition check_walls n (P : polytope) : xvector -> xvector -> zvector -> zvector -> bool :=
  let rows := read_rows P in fun p D F0 variation => forallb (fun '(a, b) =>
    if (xfurthest n a p D <=? b)%X then true
    else (xfurthest n a (fun k => whole (F0 k)) (fun k => whole (variation k)) <? 0)%X) rows.

Lemma check_walls_sound n P p D F0 variation r :
  check_walls n P p D F0 variation = true -> In r P ->
  (forall x, (each k < n, Rabs (x k - vals p k) <= vals D k) -> dot n (normal r) x <= offset r) \/
  (forall v, (each k < n, Rabs (v k - reals F0 k) <= reals variation k) -> dot n (normal r) v < 0).
Proof.
  intros Test Hr. apply (in_map (fun r => (read_vector (normal r), read (offset r)))) in Hr.
  apply (proj1 (forallb_forall _ _) Test) in Hr. rewrite <- vals_read_vector.
  destruct (_ <=? _)%X eqn:Holds in Hr.
  - left. intros x Box. rewrite <- val_read.
    eapply Rle_trans; [apply xfurthest_bound, Box|apply xleb_sound, Holds].
  - right. intros v Box. apply xltb_sound in Hr. rewrite val_whole in Hr.
    eapply Rle_lt_trans; [apply xfurthest_bound|exact Hr].
    intros k Hk. unfold vals. rewrite !val_whole. now apply Box.
Qed.

(** The box lies beyond a row, or its nearest point is outside the round shape. *)
Definition misses_obstacle n (o : obstacle) : xvector -> xvector -> bool :=
  let rows := read_rows (hull o) in
  let centre := read_vector (middle o) in let scale := read_vector (scales o) in
  fun p D =>
    if existsb (fun '(a, b) => b <=? xdot n a p - xdot n (xsizes a) D)%X rows then true
    else let gap := memo n (fun k => scale k * xmax 0 (xabs (p k - centre k) - D k))%X in
         (1 <=? xdot n gap gap)%X.

Lemma misses_obstacle_sound n o p D x : misses_obstacle n o p D = true ->
  (each k < n, Rabs (x k - vals p k) <= vals D k) -> ~ in_obstacle n o x.
Proof.
  unfold misses_obstacle. intros Test Box [Hull Round]. destruct (existsb _ _) eqn:Beyond.
  - apply existsb_exists in Beyond as (_ & (r & <- & Hr)%in_map_iff & Beyond).
    apply xleb_sound in Beyond. autorewrite with values in Beyond. specialize (Hull r Hr).
    pose proof (dot_in_box n (normal r) (x -v vals p) _ Box) as Bound%Rabs_le_between.
    rewrite dot_sub in Bound. lra.
  - apply xleb_sound in Test. rewrite memo_eq, val_whole, val_dot in Test.
    apply (Rlt_not_le _ _ Round), (Rle_trans _ _ _ Test), sum_le. intros k Hk.
    specialize (Box k Hk). unfold vals in *.
    rewrite val_mul, val_max, val_sub, val_abs, val_sub, val_whole, !val_read_vector.
    set (gap := Rmax _ _). assert (Gap : gap² <= (x k - middle o k)²).
    { apply Rsqr_le_abs_1. rewrite (Rabs_pos_eq gap) by apply Rmax_l.
      apply Rmax_lub; [apply Rabs_pos|]. clear - Box. by_signs. }
    apply (Rmult_le_compat_l _ _ _ (Rle_0_sqr (scales o k))) in Gap. unfold Rsqr in Gap. lra.
Qed.

Definition is_clear (s : setting) (x : vector) :=
  forall o, In o (obstacles s) -> ~ in_obstacle (state_count s) o x.

Definition check_obstacles (s : setting) : xvector -> xvector -> bool :=
  let tests := map (misses_obstacle (state_count s)) (obstacles s) in
  fun p D => forallb (fun misses => misses p D) tests.

Lemma check_obstacles_sound s p D x : check_obstacles s p D = true ->
  (each k < state_count s, Rabs (x k - vals p k) <= vals D k) -> is_clear s x.
Proof.
  intros Test Box o Ho. apply (misses_obstacle_sound _ _ p D); [|assumption].
  now apply (proj1 (forallb_forall _ _) Test (misses_obstacle _ o)), in_map.
Qed.
