(** The Boolean check of a certified edge or move, under a clock. *)

From Reachcert Require Import Statements Vectors Numbers Obligations Regions Clock.
From Reachcert Require Import ObligationChecks MoveChecks.
From Coq Require Import Lra Lia Bool FunctionalExtensionality.

Definition xaxis (sign : Z) (k : nat) : xvector := fun l => if Nat.eqb k l then whole sign else 0%X.

Lemma vals_axis sign k : vals (xaxis sign k) = scaled (IZR sign) (axis k).
Proof.
  extensionality l. unfold vals, xaxis, scaled, axis. destruct (k =? l); rewrite val_whole; ring.
Qed.

Section ClockedMove.
Variables (s : setting) (mv : move).
Notation n := (state_count s).
Notation count := (length (corners mv)).

(** ** s_k *)

Definition check_box := forallb (fun r => let a := read_vector (normal r) in
  existsb (fun k => all_below n (fun l => Nat.eqb k l || (a l =? 0)%X)) (seq 0 n)) (region mv).

Lemma check_box_sound : check_box = true -> is_box s mv.
Proof.
  unfold check_box. rewrite forallb_forall. intros All r (k & _ & Zeros)%All%existsb_exists.
  exists k, (normal r k). intros l Hl. apply (all_below_sound _ _ Zeros) in Hl. unfold scaled, axis.
  destruct (Nat.eqb_spec k l) as [->|_]; [ring|]. apply xeqb_sound in Hl.
  autorewrite with values in Hl. lra.
Qed.

Definition xmisreading : xvector :=
  let ball := read (radius (noise_bound s)) in
  let half_widths := read_vector (sides (noise_bound s)) in
  if check_box then memo n (fun k => ball + half_widths k)%X
  else let all := (ball + xnorm n half_widths)%X in fun _ => all.

Lemma xmisreading_is_above : let noise := noise_bound s in
  (is_box s mv /\ each k < n, radius noise + sides noise k <= vals xmisreading k) \/
  (each k < n, radius noise + norm n (sides noise) <= vals xmisreading k).
Proof.
  unfold xmisreading, vals.
  destruct check_box eqn:IsBox; [left; split; [now apply check_box_sound|]|right];
    intros k _; rewrite ?memo_eq; autorewrite with values; [apply Rle_refl|].
  rewrite <- vals_read_vector. apply Rplus_le_compat_l, xnorm_le.
Qed.

(** ** S_k, over the corners and their inputs, and b_j *)

Definition top_robust (v u : xmatrix) (ob : xobligation) :=
  (xtop count (fun i => nominal_at ob (v i) + error_at ob (v i))
    + xtop count (fun j => input_part s ob (u j)))%X.

Definition xtop_speed (v u : xmatrix) (make : xvector -> xobligation) : xvector := fun k =>
  xmax (top_robust v u (make (xaxis 1 k))) (top_robust v u (make (xaxis (-1) k))).

Definition xheld (v u : xmatrix) (reach : xvector) (ob : xobligation) : xvector :=
  let shared :=
    (xtop count (fun i => error_at ob (v i)) + xdot n (xsizes (state_slopes ob)) reach)%X in
  memo count (fun j => nominal_at ob (v j) + input_part s ob (u j) + shared)%X.

Notation v := (read_matrix (corners mv)).
Notation u := (read_matrix (corner_inputs mv)).

Lemma top_robust_is_above ob o a : describes s ob o a -> each i < count, each j < count,
  robust s o a (corners mv i) (corner_inputs mv j) <= val (top_robust v u ob).
Proof.
  intros D i Hi j Hj. rewrite <- !vals_read_matrix. eapply Rle_trans; [apply xrobust_is_above, D|].
  unfold xrobust, top_robust. rewrite val_add, (val_add (xtop _ _)).
  apply Rplus_le_compat; (eapply Rle_trans; [|apply xtop_le]); [|exact Hi| |exact Hj];
    apply Rle_refl.
Qed.

Lemma xtop_speed_limits make o (top_speed : vector) :
  sees_region s mv o -> (forall a, describes s (make a) o (vals a)) ->
  (each k < n, val (xtop_speed v u make k) <= top_speed k) -> limits_speed s mv top_speed.
Proof.
  intros Sees Describes Top. exists o. split; [assumption|]. intros k Hk%Top i Hi j Hj.
  unfold xtop_speed in Hk. rewrite val_max in Hk. split; (eapply Rle_trans; [|exact Hk]).
  - eapply Rle_trans; [|apply Rmax_l]. apply top_robust_is_above; [|assumption..].
    replace (axis k) with (vals (xaxis 1 k)); [apply Describes|].
    rewrite vals_axis. extensionality l. apply Rmult_1_l.
  - eapply Rle_trans; [|apply Rmax_r]. apply top_robust_is_above; [|assumption..].
    rewrite <- vals_axis. apply Describes.
Qed.

Lemma xheld_is_above ob o a reach : describes s ob o a ->
  each i < count, each j < count, held s mv o a (vals reach) i j <= val (xheld v u reach ob j).
Proof.
  intros D i Hi j Hj. unfold xheld. rewrite memo_eq, held_parts, !val_add, val_dot, vals_sizes.
  rewrite (nominal_is _ _ _ _ D), (state_slopes_are _ _ _ _ D), <- !vals_read_matrix.
  pose proof (input_part_is_above s ob o a (u j) D). pose proof (error_is_above _ _ _ _ D (v i)).
  pose proof (xtop_le count (fun i => error_at ob (v i)) i Hi). unfold slope_sizes. cbv beta in *.
  lra.
Qed.

(** ** The rule [clocked-wall] *)

(** The least mu that the corners with room allow, as a numerator and a denominator. *)
Fixpoint least_mu (corner : nat) (bound room : xvector) : exact * exact :=
  match corner with
  | O => (0, 1)%X
  | S j => let (p, q) := least_mu j bound room in
           if ((0 <? room j) && (p * room j <? bound j * q))%X then (bound j, room j) else (p, q)
  end.

Definition check_mu (bound room : xvector) :=
  let (p, q) := least_mu count bound room in
  (0 <=? p)%X && (0 <? q)%X && (p * read (period s) <=? q)%X
  && all_below count (fun j => bound j * q <=? p * room j)%X.

Lemma check_mu_sound bound room : check_mu bound room = true ->
  exists mu, 0 <= mu /\ mu * period s <= 1 /\ each j < count, val (bound j) <= mu * val (room j).
Proof.
  unfold check_mu. destruct (least_mu _ _ _) as [p q].
  intros [[[P%xleb_sound Q%xltb_sound]%andb_prop Quick%xleb_sound]%andb_prop Corners]%andb_prop.
  autorewrite with values in P, Q, Quick. exists (val p / val q).
  assert (E : val p = val p / val q * val q) by (field; lra). set (mu := val p / val q) in *.
  rewrite E in P, Quick. split; [nra|]. split; [nra|]. intros j Hj.
  apply (all_below_sound _ _ Corners), xleb_sound in Hj. rewrite !val_mul, E in Hj. nra.
Qed.

Definition check_clocked_wall (v u : xmatrix) (misreading reach : xvector) (r : row) make :=
  let a := read_vector (normal r) in
  let usable := (read (offset r) - xdot n (xsizes a) misreading)%X in
  check_mu (xheld v u reach (make (corner_list mv) a))
    (memo count (fun j => usable - xdot n a (v j))%X).

Definition check_clocked_edge :=
  let v := read_matrix (corners mv) in
  let u := read_matrix (corner_inputs mv) in
  let known := map read_model (models mv) in
  let all := corner_list mv in
  let misreading := xmisreading in
  check_models s mv && check_well_formed s mv v u && (0 <? read (period s))%X
  && with_obligations s mv known (length (region mv)) (fun make =>
    let top_speed := xtop_speed v u (make all) in
    let reach := memo n (fun k => misreading k + read (period s) * top_speed k)%X in
    let check_row k r :=
      with_obligations s mv known k (check_clocked_wall v u misreading reach r) in
    forallb (fun '(k, r) => check_row k r) (walls_of mv)
    && check_progress s mv v (xheld v u reach (make all (backward s mv)))).

Lemma honest_sees_region make : is_honest s mv make ->
  exists o, sees_region s mv o /\ forall a, describes s (make (corner_list mv) a) o (vals a).
Proof.
  intros Honest. destruct (Honest (corner_list mv)) as (o & Cites & Describes & Reaches).
  exists o. split; [split; [assumption|]|assumption]. intros j Hj.
  now apply Reaches, corner_is_listed.
Qed.

Lemma check_clocked_edge_conditions : check_clocked_edge = true -> clocked_conditions s mv.
Proof.
  intros [[[Models Formed%check_well_formed_sound]%andb_prop Period%xltb_sound]%andb_prop
    Rest]%andb_prop.
  autorewrite with values in Period. do 2 (split; [assumption|]).
  destruct (with_obligations_sound _ _ _ _ Models Rest)
    as (make & (o & Sees & Describes)%honest_sees_region & Test).
  clear Rest. cbv zeta in Test. rewrite memo_eq in Test.
  apply andb_prop in Test as [Walls Progress].
  set (top_speed := xtop_speed v u (make (corner_list mv))) in *.
  exists (vals xmisreading), (vals top_speed). cbv zeta.
  replace (vals xmisreading +v _)
    with (vals (fun k => xmisreading k + read (period s) * top_speed k)%X)
    by (extensionality k; unfold vals at 1; now rewrite val_add, val_mul, val_read).
  split; [apply xmisreading_is_above|]. split; [|split].
  - apply (xtop_speed_limits _ o _ Sees Describes). intros. apply Rle_refl.
  - intros r [k Wall]%in_walls. rewrite forallb_forall in Walls.
    destruct (with_obligations_sound _ _ _ _ Models (Walls _ Wall))
      as (make' & (o' & Sees' & Describes')%honest_sees_region &
        (mu & Mu & Quick & Corners)%check_mu_sound).
    exists o', mu. do 3 (split; [assumption|]). intros i Hi j Hj. specialize (Corners j Hj).
    rewrite memo_eq, !val_sub, !val_dot, vals_sizes, val_read, vals_read_vector,
      vals_read_matrix in Corners.
    specialize (Describes' (read_vector (normal r))). rewrite vals_read_vector in Describes'.
    eapply Rle_trans; [apply xheld_is_above; eassumption|]. eapply Rle_trans; [exact Corners|lra].
  - apply check_progress_sound in Progress as (speed & Suffices & Bounds).
    exists o, speed. do 2 (split; [assumption|]). intros i Hi j Hj.
    eapply Rle_trans; [|now apply (Bounds j)]. rewrite <- (vals_backward s).
    now apply xheld_is_above.
Qed.

Theorem check_clocked_edge_sound : check_clocked_edge = true -> clocked_edge_claim s mv.
Proof. intros Check. now apply clocked_edge_theorem, check_clocked_edge_conditions. Qed.
End ClockedMove.
