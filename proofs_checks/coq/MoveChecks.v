(** What the checks of certified and refuted edges share: a move's numbers, and its models. *)

From Reachcert Require Import Statements Vectors Numbers Obligations ObligationChecks Spans.
From Coq Require Import Lra Lia Bool FunctionalExtensionality.

Section Move.
Variables (s : setting) (mv : move).
Notation n := (state_count s).
Notation m := (input_count s).
Notation count := (length (corners mv)).

Definition corner_list := map read_vector (corners mv).

Lemma corner_is_listed : each j < count, In (read_matrix (corners mv) j) corner_list.
Proof. intros j Hj. apply nth_In. unfold corner_list. now rewrite map_length. Qed.

(** Each model has no negative bound, and holds on all corners. *)
Definition check_models := let all := corner_list in
  is_nonneg (radius (disturbance_bound s))
  && forallb (fun M => check_signs M && forallb (xinside n (scope M)) all) (models mv).

(** Tests the obligation of row k, or that of progress if k is the number of rows. *)
Definition with_obligations (known : list xmodel) (k : nat)
    (test : (list xvector -> xvector -> xobligation) -> bool) :=
  let (i, j) := nth k (pairs mv) (O, O) in
  match nth_error known i, nth_error known j with
  | Some M, Some N => test (obligation s M N)
  | _, _ => false
  end.

Definition is_honest (make : list xvector -> xvector -> xobligation) := forall face, exists o,
  cites (models mv) o /\ (forall a, describes s (make face a) o (vals a)) /\
  each j < count, In (read_matrix (corners mv) j) face -> reaches s o (corners mv j).

Lemma with_obligations_sound k test : check_models = true ->
  with_obligations (map read_model (models mv)) k test = true ->
  exists make, is_honest make /\ test make = true.
Proof.
  unfold with_obligations. intros [W%is_nonneg_sound Models]%andb_prop.
  rewrite forallb_forall in Models.
  destruct (nth k (pairs mv) _) as [i j]. rewrite !nth_error_map.
  destruct (nth_error (models mv) i) as [M|] eqn:InM; [apply nth_error_In in InM|easy].
  destruct (nth_error (models mv) j) as [N|] eqn:InN; [apply nth_error_In in InN|easy].
  intros Test. eexists. split; [|exact Test]. intros face. exists (view_of s M N face).
  destruct (andb_prop _ _ (Models M InM)) as [SignsM%check_signs_sound ScopeM].
  destruct (andb_prop _ _ (Models N InN)) as [SignsN%check_signs_sound ScopeN].
  rewrite forallb_forall in ScopeM, ScopeN. split; [easy|]. split.
  - intros a. now apply obligation_describes.
  - intros c Hc%corner_is_listed On. rewrite <- vals_read_matrix.
    apply view_reaches; [assumption|apply xinside_sound; auto..].
Qed.

Definition backward : xvector :=
  let heading := read_vector (heading mv) in memo n (fun k => - heading k)%X.

Lemma vals_backward : vals backward = scaled (-1) (heading mv).
Proof.
  unfold backward. rewrite memo_eq. extensionality k. unfold vals, scaled. autorewrite with values.
  ring.
Qed.

(** ** The rule [input], and a region with an inside and with all its corners *)

Definition check_allowed : xvector -> bool :=
  let low := read_vector (lower (input_box s)) in
  let high := read_vector (upper (input_box s)) in
  let in_cuts := xinside m (input_cuts s) in
  fun u => all_below m (fun k => (low k <=? u k) && (u k <=? high k))%X && in_cuts u.

Definition check_well_formed (v u : xmatrix) :=
  let middle := memo n (fun k => xover (xsum count (fun j => v j k)) (Pos.of_nat count)) in
  let in_region := xinside n (region mv) in
  let is_allowed := check_allowed in
  match input_values s with [] => true | _ => false end
  && forallb (fun r => xdot n (read_vector (normal r)) middle <? read (offset r))%X (region mv)
  && all_below count (fun j => in_region (v j) && is_allowed (u j))
  && check_span s mv v.

Lemma check_well_formed_sound :
  check_well_formed (read_matrix (corners mv)) (read_matrix (corner_inputs mv)) = true ->
  is_well_formed s mv.
Proof.
  intros [[[Values Middle]%andb_prop Corners]%andb_prop Span]%andb_prop.
  assert (NoValues : input_values s = []) by now destruct (input_values s).
  split; [|split; [|split; [assumption|]]].
  - rewrite forallb_forall in Middle. eexists. intros r L%Middle%xltb_sound.
    rewrite val_dot, vals_read_vector, val_read in L. exact L.
  - apply check_span_sound; [assumption|]. intros j Hj. rewrite <- vals_read_matrix.
    apply (all_below_sound _ _ Corners), andb_prop in Hj. now apply xinside_sound.
  - intros j Hj. destruct (andb_prop _ _ (all_below_sound _ _ Corners j Hj))
      as [Inside%xinside_sound [InBox Cuts%xinside_sound]%andb_prop].
    rewrite vals_read_matrix in Inside, Cuts. split; [assumption|]. split; [|auto]. intros k Hk.
    destruct (andb_prop _ _ (all_below_sound _ _ InBox k Hk)) as [Low%xleb_sound High%xleb_sound].
    now autorewrite with values in Low, High.
Qed.

(** ** The rules [progress] and [time], for a bound along minus the heading at each corner *)

Definition check_progress (v : xmatrix) (bound : xvector) :=
  let speed := (- xtop count bound)%X in
  let heading := read_vector (heading mv) in
  let height := memo count (fun j => xdot n heading (v j)) in
  let span := (xtop count height + xtop count (fun j => - height j))%X in
  (0 <? speed)%X && is_nonneg (time_bound mv) && (span <=? speed * read (time_bound mv))%X.

Lemma check_progress_sound bound : check_progress (read_matrix (corners mv)) bound = true ->
  exists speed, suffices s mv speed (time_bound mv) /\ each j < count, val (bound j) <= - speed.
Proof.
  unfold check_progress. rewrite memo_eq.
  intros [[Speed%xltb_sound Time%is_nonneg_sound]%andb_prop Span%xleb_sound]%andb_prop.
  autorewrite with values in Speed, Span. exists (- val (xtop count bound)). split.
  - repeat split; [assumption..|]. intros i Hi j Hj. eapply Rle_trans; [|exact Span].
    rewrite dot_sub.
    apply Rplus_le_compat; (eapply Rle_trans; [|apply xtop_le]); [|exact Hi| |exact Hj];
      cbv beta; autorewrite with values; apply Rle_refl.
  - intros j Hj. rewrite Ropp_involutive. now apply xtop_le.
Qed.
End Move.
