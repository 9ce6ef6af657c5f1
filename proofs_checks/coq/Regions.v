(** What the two edge theorems share: the geometry of a move, and its time bound. *)

From Reachcert Require Import Statements Vectors Calculus Mixtures.
From Coq Require Import Lra Lia Classical.

(** The walls with their numbers, in the order of the rows. *)
Fixpoint walls_from (k : nat) (rows : polytope) (ways_out : list nat) : list (nat * row) :=
  match rows with
  | [] => []
  | r :: rest =>
      if in_dec Nat.eq_dec k ways_out then walls_from (S k) rest ways_out
      else (k, r) :: walls_from (S k) rest ways_out
  end.
Definition walls_of (mv : move) := walls_from 0 (region mv) (exits mv).

Lemma in_walls_from rows ways_out k r : forall from, In (k, r) (walls_from from rows ways_out) <->
  exists j, k = (from + j)%nat /\ ~ In k ways_out /\ nth_error rows j = Some r.
Proof.
  induction rows as [|q rest IH]; intros from; simpl;
    [split; [easy|now intros ([|j] & _ & _ & E)]|].
  destruct (in_dec _ _ _) as [Exit|Wall]; simpl; rewrite IH; split.
  - intros (j & -> & W). exists (S j). split; [lia|assumption].
  - intros ([|j] & -> & W); [now rewrite Nat.add_0_r in W|]. exists j. split; [lia|assumption].
  - intros [[= <- <-]|(j & -> & W)]; [exists O|exists (S j)]; (split; [lia|auto]).
  - intros ([|j] & -> & W & E); [left; injection E as ->; f_equal; lia|].
    right. exists j. split; [lia|auto].
Qed.

Lemma in_walls mv r : is_wall mv r <-> exists k, In (k, r) (walls_of mv).
Proof.
  split; intros [k W]; exists k.
  - apply in_walls_from. now exists k.
  - now apply in_walls_from in W as (j & -> & W).
Qed.

Definition exit_rows (mv : move) :=
  flat_map (fun k => match nth_error (region mv) k with Some r => [r] | None => [] end) (exits mv).

Lemma in_exit_rows mv r : In r (exit_rows mv) <-> is_exit mv r.
Proof.
  unfold exit_rows. rewrite in_flat_map. split; intros (k & Exit & Row); exists k.
  - destruct (nth_error _ k); [destruct Row as [->|[]]|]; easy.
  - rewrite Row. now split; [|left].
Qed.

Lemma wall_is_row mv r : is_wall mv r -> In r (region mv).
Proof. intros (k & _ & E). now apply nth_error_In in E. Qed.

Lemma wall_or_exit mv r : In r (region mv) -> is_wall mv r \/ is_exit mv r.
Proof.
  intros [k E]%In_nth_error. destruct (in_dec Nat.eq_dec k (exits mv)); [right|left]; now exists k.
Qed.

Section Region.
Variables (s : setting) (mv : move).
Notation n := (state_count s).
Notation m := (input_count s).
Notation count := (length (corners mv)).

Lemma mixture_is_allowed x u : is_well_formed s mv -> interpolates s mv x u -> allowed s u.
Proof.
  intros (_ & _ & Values & Corners) (share & S & _ & U). split; [|split; [|now left]].
  - intros k Hk. rewrite (U k Hk).
    split; [apply (mean_at_least _ _ S)|apply (mean_at_most _ _ S)]; intros j Hj _;
      now apply Corners.
  - apply (mix_inside _ _ S _ _ _ _ U). intros j Hj _. now apply Corners.
Qed.

Definition depth (middle : vector) (r : row) := offset r - dot n (normal r) middle.

(** A point that is outside by e is near a point of the region: draw it towards the middle. *)
Lemma nearby_point middle G : corners_span s mv -> lipschitz_near s (region mv) G ->
  exists K, just_after 0 (fun e => forall x,
    (forall r, In r (region mv) -> dot n (normal r) x - offset r <= e * depth middle r) ->
    exists y, inside n (region mv) y /\ norm n (x -v y) <= K * e /\ norm n (G x -v G y) <= K * e /\
      forall r : row, dot n (normal r) x - offset r = e * depth middle r ->
        dot n (normal r) y = offset r).
Proof.
  intros Spanned (L & width & Width & Lipschitz).
  set (size := \sum_(j < count) norm n (corners mv j -v middle) + 1).
  assert (Size : 1 <= size).
  { pose proof (sum_nonneg count _ (fun j _ => norm_nonneg n (corners mv j -v middle))).
    unfold size. lra. }
  exists ((Rabs L + 1) * size), (width / size). split; [apply Rdiv_lt_0_compat; lra|].
  intros e [He Small] x Rows. rewrite Rplus_0_l in Small. apply Rlt_div_r in Small; [|lra].
  set (y := middle +v scaled (/ (1 + e)) (x -v middle)).
  assert (Y : forall r : row, (1 + e) * (dot n (normal r) y - offset r)
    = dot n (normal r) x - offset r - e * depth middle r).
  { intros r. unfold y, depth. rewrite dot_add, dot_scaled, dot_sub. field. lra. }
  assert (Inside : inside n (region mv) y) by (intros r Hr%Rows; specialize (Y r); nra).
  assert (Near : norm n (x -v y) <= e * size).
  { rewrite (norm_same n _ (scaled e (y -v middle)))
      by (intros k _; unfold y, scaled, add, sub; field; lra).
    rewrite norm_scaled, Rabs_pos_eq by lra. apply Rmult_le_compat_l; [lra|].
    destruct (Spanned y Inside) as (_ & share & S & E & _).
    apply (convex_at_most _ _ _ _ _ _ _ (convex_norm n middle) S E). intros j Hj _.
    pose proof (term_le_sum count _ j (fun j _ => norm_nonneg n (corners mv j -v middle)) Hj).
    unfold size. cbv beta in *. lra. }
  specialize (Lipschitz x y Inside ltac:(lra)).
  pose proof (Rmult_le_compat_r _ _ _ (norm_nonneg n (x -v y)) (Rle_abs L)).
  pose proof (Rmult_le_compat_l _ _ _ (Rabs_pos L) Near).
  pose proof (Rmult_le_pos _ _ (Rabs_pos L) (norm_nonneg n (x -v y))).
  pose proof (norm_nonneg n (x -v y)).
  exists y. repeat split; [assumption|lra..|]. intros r On. specialize (Y r). nra.
Qed.

(** ** The time until the first exit *)

Variables (F : plant) (z : motion) (t0 : R).
Hypothesis Solves : solves s F z.
Hypothesis Begins : begins_in s (region mv) z t0.

Lemma height_slopes a t t' : t0 <= t -> t' <= until z ->
  slopes (fun t => dot n a (state z t)) (fun t => dot n a (velocity F z t)) t t'.
Proof.
  intros A B. destruct Begins as [[Z _] _].
  apply (slopes_part _ _ _ _ _ _ (slopes_dot n a _ _ _ (proj1 Solves))); lra.
Qed.

Lemma height_unbroken a : unbroken (fun t => dot n a (state z t)).
Proof. apply (slopes_dot n a _ _ _ (proj1 Solves)). Qed.

Definition is_first_exit t1 := t0 <= t1 <= until z /\
  (forall t, t0 <= t < t1 -> ~ at_exit s mv (state z t)) /\
    (at_exit s mv (state z t1) \/ t1 = until z).

Lemma first_exit_exists : exists t1, is_first_exit t1.
Proof.
  apply NNPP. intros None. destruct Begins as [[_ Until] _].
  assert (Never : forall t, t0 <= t <= until z -> ~ at_exit s mv (state z t)).
  { apply time_induction.
    - intros t Ht Before Exit. apply None. exists t. repeat split; tauto || assumption.
    - intros t Ht Upto. eapply just_after_weaken.
      + apply (just_after_all t (region mv)
          (fun r t => is_exit mv r -> dot n (normal r) (state z t) < offset r)). intros r _.
        destruct (classic (is_exit mv r)) as [Exit|Wall]; [|exists 1; split; [lra|easy]].
        eapply just_after_weaken;
          [apply (stays_below _ t (offset r) (height_unbroken (normal r)))|auto].
        apply Rnot_le_lt. intros L. apply (Upto t); [lra|]. now exists r.
      + intros t' _ Below (r & Exit & L). apply Rle_not_lt in L. apply L, Below; [|assumption].
        destruct Exit as (k & _ & E). now apply nth_error_In in E. }
  apply None. exists (until z). repeat split; try lra. intros t Ht. apply Never. lra.
Qed.

Variable t1 : R.
Hypothesis First : is_first_exit t1.

Lemma is_before_exit t : t0 <= t < t1 -> before_exit s mv z t0 t.
Proof. destruct First as (Times & Before & _). split; [lra|]. intros t' Ht'. apply Before. lra. Qed.

Lemma exits_hold r t : is_exit mv r -> t0 <= t <= t1 -> dot n (normal r) (state z t) <= offset r.
Proof.
  intros Exit Ht. destruct (Req_dec t t0) as [->|Later].
  - apply Begins. destruct Exit as (k & _ & E). now apply nth_error_In in E.
  - apply (below_in_the_limit _ t0 t _ (height_unbroken (normal r))); [lra|]. intros t' Ht'.
    apply Rnot_lt_le. intros L. apply (proj1 (proj2 First) t'); [lra|]. exists r. split; [easy|lra].
Qed.

(** The time bound: the height along the heading grows steadily, and the region is bounded. *)
Lemma crosses_in_time speed time : corners_span s mv -> suffices s mv speed time ->
  (forall t, t0 <= t <= t1 -> inside n (region mv) (state z t)) ->
  (forall t, t0 <= t < t1 -> allowed s (input z t) /\
    speed <= dot n (heading mv) (velocity F z t)) ->
  crosses s mv z t0 time.
Proof.
  intros Spanned (Speed & _ & Span) Inside Steady.
  destruct First as ([After Until] & Before & Last).
  assert (Rise :
    dot n (scaled (-1) (heading mv)) (state z t1) - dot n (scaled (-1) (heading mv)) (state z t0)
    <= - speed * (t1 - t0)).
  { eapply (grows_at_most (fun t => dot n _ (state z t))); [assumption|apply height_slopes; lra|].
    intros t [_ Ht]%Steady. cbv beta. rewrite dot_scaled_left. lra. }
  assert (Height :
    dot n (heading mv) (state z t1) <= speed * time + dot n (heading mv) (state z t0)).
  { destruct (Spanned _ (Inside t0 ltac:(lra))) as (_ & share0 & S0 & X0 & _).
    destruct (Spanned _ (Inside t1 ltac:(lra))) as (_ & share1 & S1 & X1 & _).
    rewrite (dot_mix _ _ _ _ _ _ X0), (dot_mix _ _ _ _ _ _ X1).
    apply (mean_at_most _ _ S1). intros i Hi _.
    rewrite <- (mean_const _ _ S0 (speed * time)), <- mean_add. apply (mean_at_least _ _ S0).
    intros j Hj _. specialize (Span i Hi j Hj). rewrite dot_sub in Span. lra. }
  rewrite !dot_scaled_left in Rise. exists t1. split; [nra|]. split; [assumption|].
  split; [assumption|]. split; [|assumption]. intros t Ht.
  split; [now apply Steady|now apply Before].
Qed.
End Region.
