(** No corner of a region is missing: each of its points is a mixture of the listed ones.

    From a corner of a face, the ray through a point of that face ends on a smaller face. So it
    suffices that the region is bounded, and that each face which such rays meet has a corner. *)

From Reachcert Require Import Statements Vectors Numbers Covers.
From Coq Require Import Lra Lia Bool.

Lemma ray_ends n (v x : vector) (P : polytope) : inside n P v -> inside n P x ->
  (forall r, In r P -> dot n (normal r) (x -v v) <= 0) \/
  exists t r, 1 <= t /\ In r P /\ 0 < dot n (normal r) (x -v v) /\
    inside n P (v +v scaled t (x -v v)) /\ dot n (normal r) (v +v scaled t (x -v v)) = offset r.
Proof.
  assert (Along : forall a t, dot n a (v +v scaled t (x -v v)) = dot n a v + t * dot n a (x -v v))
    by (intros; now rewrite dot_add, dot_scaled).
  induction P as [|q rest IH]; intros V X; [now left|].
  pose proof (V q (or_introl eq_refl)) as Vq. pose proof (X q (or_introl eq_refl)) as Xq.
  pose proof (dot_sub n (normal q) x v) as Speed. set (speed := dot n _ (x -v v)) in Speed.
  assert (EndsOnQ : 0 < speed -> (forall t, dot n (normal q) v + t * speed = offset q -> 1 <= t ->
      inside n rest (v +v scaled t (x -v v))) ->
    exists t r, 1 <= t /\ In r (q :: rest) /\ 0 < dot n (normal r) (x -v v) /\
      inside n (q :: rest) (v +v scaled t (x -v v)) /\
      dot n (normal r) (v +v scaled t (x -v v)) = offset r).
  { intros Positive Others. set (t := (offset q - dot n (normal q) v) / speed).
    assert (On : dot n (normal q) v + t * speed = offset q) by (unfold t; field; lra).
    assert (Late : 1 <= t) by nra. exists t, q. rewrite Along. repeat split; auto with datatypes.
    intros r [<-|Hr]; [rewrite Along; now right|now apply Others]. }
  destruct IH as [Never|(t & r & Late & Hr & Positive & Inside & On)];
    [intros other Other; auto with datatypes..| |].
  - destruct (Rle_lt_dec speed 0) as [Back|Forth]; [left; intros r [<-|Hr]; auto|right].
    apply EndsOnQ; [assumption|]. intros t _ Late r Hr. rewrite Along.
    specialize (Never r Hr). specialize (V r (or_intror Hr)). nra.
  - right. destruct (Rle_lt_dec (dot n (normal q) v + t * speed) (offset q)) as [Within|Beyond].
    + exists t, r. repeat split; auto with datatypes. intros r' [<-|Hr']; [now rewrite Along|auto].
    + assert (0 < speed) by nra. apply EndsOnQ; [assumption|]. intros t' On' Late' r' Hr'.
      assert (t' < t) by nra. specialize (Inside r' Hr'). specialize (V r' (or_intror Hr')).
      rewrite Along in *. destruct (Rle_lt_dec (dot n (normal r') (x -v v)) 0); nra.
Qed.

Section Span.
Variables (s : setting) (mv : move).
Notation n := (state_count s).
Notation count := (length (corners mv)).
Notation rows := (length (region mv)).

Definition is_mixture (x : vector) :=
  exists share, are_shares count share /\ same n x (mix count share (corners mv)).

Lemma mixture_towards_corner j x y part : (j < count)%nat -> 0 <= part <= 1 ->
  part = 0 \/ is_mixture y -> same n x (scaled (1 - part) (corners mv j) +v scaled part y) ->
  is_mixture x.
Proof.
  intros Hj Part Other Between.
  assert (exists share, are_shares count share /\
    same n (scaled part y) (scaled part (mix count share (corners mv))))
      as (share & [Signs Total] & Y).
  { destruct Other as [->|(share & Shares & Y)].
    - exists (axis j). split; [split|intros k _; unfold scaled; ring].
      + intros k _. unfold axis. destruct (j =? k); lra.
      + rewrite <- (dot_axis count j (fun _ => 1) Hj). apply sum_same. intros. ring.
    - exists share. split; [assumption|]. intros k Hk. unfold scaled. now rewrite Y. }
  assert (Mean : forall f, dot count (scaled (1 - part) (axis j) +v scaled part share) f
    = (1 - part) * f j + part * dot count share f).
  { intros f. now rewrite dot_comm, dot_add, !dot_scaled, !(dot_comm _ f), dot_axis. }
  exists (scaled (1 - part) (axis j) +v scaled part share). split; [split|].
  - intros k Hk%Signs. unfold add, scaled, axis. destruct (j =? k); nra.
  - specialize (Mean (fun _ => 1)). unfold dot in Mean. rewrite !sum_scale_right in Mean.
    change (sum count share = 1) in Total. rewrite Total in Mean. rewrite Rmult_1_r in Mean.
    eapply eq_trans; [exact Mean|ring].
  - intros k Hk. rewrite (Between k Hk). unfold add at 1. rewrite (Y k Hk). symmetry.
    apply (Mean (fun j => corners mv j k)).
Qed.

(** ** The region is bounded: no direction but 0 keeps within all its rows *)

Definition check_bounded :=
  let cone := map (fun r => Constraint (read_vector (normal r)) 0 false) (region mv) in
  forallb (fun c =>
    has_no_solution n (opposite n c :: cone)) (of_box n (fun _ => 0%X) (fun _ => 0%X)).

Lemma check_bounded_sound d : check_bounded = true ->
  (forall r, In r (region mv) -> dot n (normal r) d <= 0) -> each k < n, d k = 0.
Proof.
  unfold check_bounded. rewrite forallb_forall. intros Test Cone.
  assert (Zero : meets_all n d (of_box n (fun _ => 0%X) (fun _ => 0%X))).
  { intros c Empty%Test. destruct (meets_or_opposite n d c); [assumption|].
    destruct (has_no_solution_sound _ d _ Empty).
    apply meets_all_cons, meets_all_map; [assumption|].
    intros r Hr%Cone. unfold meets. cbn [left_side right_side is_strict].
    now autorewrite with values. }
  rewrite meets_box in Zero. intros k Hk%Zero. rewrite val_whole in Hk. lra.
Qed.

(** ** Faces, each as the list of the rows that it lies on *)

Definition row_at (k : nat) := nth k (region mv) (Row [] 0).
Definition on_face (face : list nat) (x : vector) :=
  inside n (region mv) x /\ forall k, In k face -> dot n (normal (row_at k)) x = offset (row_at k).

Section Faces.
(** Whether corner j lies on row k. *)
Variable touches : nat -> nat -> bool.

Definition corner_of (face : list nat) := find (fun j => forallb (touches j) face) (seq 0 count).
Definition with_row (face : list nat) (k : nat) :=
  filter (fun l => (l <? k)%nat) face ++ k :: filter (fun l => (k <? l)%nat) face.

Definition smaller_faces (face : list nat) :=
  match corner_of face with
  | Some j => map (with_row face) (filter (fun k => negb (touches j k)) (seq 0 rows))
  | None => []
  end.

Definition has_corner_or_is_empty (face : list nat) :=
  match corner_of face with
  | Some _ => true
  | None => has_no_solution n
      (map (fun k => reversed n false (of_row false (row_at k))) face ++ of_polytope (region mv))
  end.

Fixpoint check_faces (depth : nat) (faces : list (list nat)) :=
  match faces, depth with
  | [], _ => true
  | _, O => false
  | _, S less => forallb has_corner_or_is_empty faces
      && check_faces less (nodup (list_eq_dec Nat.eq_dec) (flat_map smaller_faces faces))
  end.

Hypothesis Touches : forall j k, touches j k = true -> lies_on s mv (row_at k) j.
Hypothesis Corners : each j < count, inside n (region mv) (corners mv j).
Hypothesis Bounded : check_bounded = true.

Lemma check_faces_sound depth : forall faces face x,
  check_faces depth faces = true -> In face faces -> on_face face x -> is_mixture x.
Proof.
  induction depth as [|less IH]; intros [|first rest] face x Test Face [Inside On]; try easy.
  apply andb_prop in Test as [Here Smaller]. rewrite forallb_forall in Here.
  specialize (Here face Face). unfold has_corner_or_is_empty in Here.
  destruct (corner_of face) as [j|] eqn:Corner.
  2: { destruct (has_no_solution_sound _ x _ Here).
  apply meets_all_app; [|now apply meets_polytope].
       apply meets_all_map. intros k Hk%On. apply meets_reversed. cbn [of_row left_side right_side].
       autorewrite with values. lra. }
  destruct (find_some _ _ Corner) as [[_ Hj]%in_seq CornerOn]. rewrite forallb_forall in CornerOn.
  destruct (ray_ends n _ x _ (Corners j Hj) Inside)
    as [Never|(t & r & Late & Hr & Speed & InY & OnY)].
  - apply (mixture_towards_corner j x x 0); [assumption|lra|now left|]. intros k Hk.
    pose proof (check_bounded_sound _ Bounded Never k Hk). unfold add, sub, scaled in *. lra.
  - set (y := _ +v scaled t _) in *. assert (0 < / t <= 1).
    { split; [apply Rinv_0_lt_compat; lra|]. rewrite <- Rinv_1. apply Rinv_le_contravar; lra. }
    apply (mixture_towards_corner j x y (/ t));
      [assumption|lra|right|intros k _; unfold y, add, sub, scaled; field; lra].
    apply (In_nth _ _ (Row [] 0)) in Hr as (k & Hk & <-). fold (row_at k) in *.
    apply (IH _ (with_row face k) y Smaller).
    + apply nodup_In, in_flat_map. exists face. split; [assumption|]. unfold smaller_faces.
      rewrite Corner. apply in_map, filter_In. split; [apply in_seq; lia|].
      apply negb_true_iff, not_true_is_false. intros Lies%Touches. unfold lies_on in Lies.
      pose proof (Inside _ (nth_In _ (Row [] 0) Hk)). rewrite dot_sub in Speed. unfold row_at in *.
      lra.
    + split; [assumption|]. intros l Hl. assert (l = k \/ In l face) as [->|Old]; [|assumption|].
      { apply in_app_or in Hl as [[]%filter_In|[<-|[]%filter_In]]; auto. }
      unfold y. rewrite dot_add, dot_scaled, dot_sub, (On l Old), (Touches j l (CornerOn l Old)).
      ring.
Qed.
End Faces.

Definition check_span (v : xmatrix) :=
  let sides := memo rows (fun k => of_row false (row_at k)) in
  let touches := memo count (fun j =>
    memo rows (fun k => xdot n (left_side (sides k)) (v j) =? right_side (sides k))%X) in
  check_bounded && check_faces touches (S rows) [[]].

Lemma check_span_sound : check_span (read_matrix (corners mv)) = true ->
  (each j < count, inside n (region mv) (corners mv j)) -> corners_span s mv.
Proof.
  intros [Bounded Faces]%andb_prop Corners x Inside.
  apply check_faces_sound with (face := []) (x := x) in Faces as (share & Shares & Mixture);
    [|..|now left|easy]; try assumption.
  - exists (mix count share (corner_inputs mv)), share. easy.
  - intros j k. rewrite !memo_eq. intros On%xeqb_sound. cbn [of_row left_side right_side] in On.
    now autorewrite with values in On.
Qed.
End Span.
