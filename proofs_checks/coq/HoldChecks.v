(** The check of one hold of a funnel: from a reading, through its slices, to the next ellipsoid. *)

From Reachcert Require Import Statements Vectors Numbers Calculus Units EllipsoidChecks Slices.
From Reachcert Require Import SliceChecks FeedbackChecks ClearanceChecks.
From Coq Require Import Lra Lia Bool.

(** A motion in other units of length, and with another clock. *)
Lemma moves_rescaled n x v last c start step last' :
  has_velocity n x v last -> 0 <= start -> 0 < step -> start + last' * step <= last ->
  has_velocity n (fun t => scaled c (x (start + t * step)))
    (fun t => scaled c (scaled step (v (start + t * step)))) last'.
Proof.
  intros Moves Start Step Last i Hi. destruct (Moves i Hi) as [Unbroken Slope].
  apply (slopes_scale c (fun t => x (start + t * step) i)
    (fun t => step * v (start + t * step) i)). split.
  - intros t.
    apply (continuous_comp (fun t => start + t * step) (fun t => x t i)); [|apply Unbroken].
    apply unbroken_add; [|apply unbroken_mul]; auto using unbroken_const, unbroken_id.
  - intros t Ht. apply right_slope_near. intros eps Eps.
    specialize (Slope (start + t * step) ltac:(nra)).
    destruct (proj1 (right_slope_near _ _ _) Slope (eps / step)) as (delta & Delta & Near);
      [now apply Rdiv_lt_0_compat|].
    exists (delta / step). split; [now apply Rdiv_lt_0_compat|]. intros t' Ht'.
    assert ((t' - t) * step < delta) by (apply Rlt_div_r; lra).
    specialize (Near (start + t' * step) ltac:(nra)).
    replace (eps / step * _) with (eps * (t' - t)) in Near by (field; lra).
    apply Rabs_def2 in Near. apply Rabs_def1; lra.
Qed.

Lemma scaled_bound c x bound : 0 < c -> Rabs (c * x) <= c * bound <-> Rabs x <= bound.
Proof.
  intros Positive. rewrite Rabs_mult, (Rabs_pos_eq c) by lra.
  split; [now apply Rmult_le_reg_l|apply Rmult_le_compat_l; lra].
Qed.

Section OfAHold.
Variables (s : setting) (units : positive).
Notation n := (state_count s).
Notation m := (input_count s).
Notation T := (value (period s)).
Notation d := (IZR (Zpos units)).
Notation in_units := (whole (Zpos units)).

(** ** The check *)

(** [per_slice] turns a rate per second into units per slice. *)
Definition read_slice (per_slice : exact) (pushed : zvector) (c : slice) : option whole_slice :=
  given p := whole_vector in_units (slice_centre c) in
  given D := whole_vector in_units (state_radii c) in
  given F0 := whole_vector per_slice (rate c) in
  given A := whole_matrix per_slice (per_state c) in
  given B := whole_matrix per_slice (per_input c) in
  given rho := whole_vector per_slice (remainder c) in
  Some {| zmiddle := p; zradii := D; zdrift := F0; zslope := A; zgain := B;
          zremainder k := (rho k + pushed k)%Z |}.

Definition check_clearance : slice -> zvector -> zvector -> bool :=
  let walls := check_walls n (domain s) in let clear := check_obstacles s in
  fun c F0 variation =>
  let p := read_vector (slice_centre c) in let D := read_vector (state_radii c) in
  walls p D F0 variation && clear p D.

(** What the slices of a hold share. The inputs have the spread W, whose widths are at most U. *)
Record hold_data := {
  hold_terms : layout; input_spread : nat -> zmatrix; input_reach : zvector;
  slice_scale : exact; slice_push : zvector }.

Definition pass_slice clearance (H : hold_data) (c : slice) (X : state_set) : option state_set :=
  given C := read_slice (slice_scale H) (slice_push H) c in
  let variation := variation_of n m units C (input_reach H) in
  let radii := read_vector (input_radii c) in
  if all_below m (fun j => whole (input_reach H j) <=? radii j * in_units)%X
     && check_tube n (hold_terms H) C X variation && clearance c (zdrift C) variation
  then Some (advanced n m units (hold_terms H) C variation (input_spread H) X) else None.

Fixpoint pass_slices clearance (H : hold_data) (ahead : list slice) (X : state_set) :=
  match ahead with
  | [] => Some X
  | c :: rest => given X := pass_slice clearance H c X in pass_slices clearance H rest X
  end.

Definition check_hold clearance (N : noise_terms) (present : ellipsoid) (h : hold) : option bool :=
  let per_slice := xover (read (period s) * in_units) (Pos.of_nat (length (slices h))) in
  given E := read_ellipsoid units present in
  given E' := read_ellipsoid units (after h) in
  given K := whole_matrix in_units (feedback_gain h) in
  given pushed := ceilings n (fun k => along_axes (disturbance_bound s) k * per_slice)%X in
  let terms := with_noise n (noise_count N) (noise_columns N) in
  let W := memo_terms terms m (fun t => zproduct n K (preceded (zfactor E) (noise_term N) t)) in
  let widths := memo m (zwidth terms W) in
  given X := pass_slices clearance
    {| hold_terms := terms; input_spread := W; slice_scale := per_slice; slice_push := pushed;
       input_reach := memo m (fun j => divide_up (widths j) (Zpos units)) |}
    (slices h)
    {| set_centre := zcentre E; set_spread := preceded (zfactor E) (fun _ _ _ => 0%Z);
       set_slack _ := 0%Z |} in
  let slack := memo n (fun k => set_slack X k + Z.abs (set_centre X k - zcentre E' k))%Z in
  Some ((0 <? length (slices h))%nat && check_feedback s units terms (base_input h) W widths
        && check_ellipsoid n E' terms (set_spread X) slack).

(** ** Its soundness *)

Variables (F : plant) (z : motion) (h : hold).
Hypothesis Solves : solves s F z.

Definition fits_slice (c : slice) := forall x u, inside n (domain s) x -> in_slice n c x ->
  (each j < m, Rabs ((u -v base_input h) j) <= input_radii c j) -> each i < n,
  Rabs (F x u i - (rate c +v times n (per_state c) (x -v slice_centre c)
                   +v times m (per_input c) (u -v base_input h)) i) <= remainder c i.

Definition is_sheltered (boxes : list slice) (x : vector) :=
  inside n (domain s) x /\ is_clear s x /\ exists c, In c boxes /\ in_slice n c x.

Lemma read_slice_box per_slice pushed c C x : read_slice per_slice pushed c = Some C ->
  (each k < n, Rabs (d * x k - reals (zmiddle C) k) <= reals (zradii C) k) -> in_slice n c x.
Proof.
  intros (p & Middle & (D & Radii & Rest)%and_then_some)%and_then_some.
  do 4 apply and_then_some in Rest as (? & _ & Rest). injection Rest as <-. cbn [zmiddle zradii].
  rewrite (whole_vector_sound _ _ _ Middle), (whole_vector_sound _ _ _ Radii), val_whole.
  intros Box k Hk. apply (scaled_bound d _ _ (divisor_pos _)). rewrite Rmult_minus_distr_l.
  now apply Box.
Qed.

Lemma read_slice_model per_slice pushed c C step (x du w : vector) i v :
  read_slice per_slice pushed c = Some C -> val per_slice = d * step -> 0 < step ->
  Rabs (v - (rate c +v times n (per_state c) (x -v slice_centre c) +v times m (per_input c) du) i)
    <= remainder c i ->
  d * step * Rabs (w i) <= IZR (pushed i) ->
  Rabs (d * (step * (v + w i)) - modelled n m units C (scaled d x) (scaled d du) i)
    <= IZR (zremainder C i).
Proof.
  intros Read Scale Step Fits Pushed. pose proof (divisor_pos units) as Units.
  apply and_then_some in Read as (p & Middle%whole_vector_sound & (D & _ & Read)%and_then_some).
  apply and_then_some in Read as (F0 & Drift%whole_vector_sound & (A & Slope & Read)%and_then_some).
  apply and_then_some in Read as (B & Gain & (rho & Rho%whole_vector_sound & [= <-])%and_then_some).
  unfold modelled, add, times, fractions_of in *. cbn [zmiddle zdrift zslope zgain zremainder].
  rewrite plus_IZR. change (IZR (rho i)) with (reals rho i).
  rewrite (whole_matrix_sound _ _ _ Slope), (whole_matrix_sound _ _ _ Gain), Middle, Drift, Rho.
  rewrite dot_sub in *. rewrite !dot_scaled_left, !dot_scaled, val_whole, Scale. unfold scaled.
  assert (Positive : 0 < d * step) by now apply Rmult_lt_0_compat.
  apply (scaled_bound _ _ _ Positive) in Fits.
  rewrite <- (Rabs_pos_eq (d * step)), <- Rabs_mult in Pushed by lra.
  eapply Rle_trans; [|apply (Rplus_le_compat _ _ _ _ Fits Pushed)].
  eapply Rle_trans; [|apply Rabs_triang]. right. f_equal. field. lra.
Qed.

Section Slices.
Variables (H : hold_data) (xi : matrix) (step : R).
Notation terms := (hold_terms H).
Notation du := (scaled (/ d) (spanned terms (input_spread H) xi)).
Notation among X t := (in_state_set n terms xi X (scaled d (state z t))).

Hypothesis Step : 0 < step.
Hypothesis Scale : val (slice_scale H) = d * step.
Hypothesis Push : forall t, each i < n, d * step * Rabs (disturbance z t i) <= IZR (slice_push H i).
Hypothesis Balls : in_balls terms xi.
Hypothesis Reach : each j < m, Rabs (du j) <= reals (input_reach H) j.

Definition holds_input (t0 t1 : R) := forall t, t0 <= t < t1 -> t < until z ->
  same m du (scaled d (input z t -v base_input h)).

Lemma velocity_in_slice c C t :
  read_slice (slice_scale H) (slice_push H) c = Some C -> fits_slice c ->
  all_below m (fun j =>
    whole (input_reach H j) <=? read_vector (input_radii c) j * in_units)%X = true ->
  same m du (scaled d (input z t -v base_input h)) -> inside n (domain s) (state z t) ->
  (each k < n, Rabs (d * state z t k - reals (zmiddle C) k) <= reals (zradii C) k) ->
  each i < n, let v := d * (step * velocity F z t i) in
  Rabs (v - IZR (zdrift C i)) <= IZR (variation_of n m units C (input_reach H) i) /\
  Rabs (v - modelled n m units C (scaled d (state z t)) du i) <= IZR (zremainder C i).
Proof.
  intros Read Fits Radii Input Inside Box i Hi v.
  assert (Model :
    Rabs (v - modelled n m units C (scaled d (state z t)) du i) <= IZR (zremainder C i)).
  { unfold modelled, add, times. rewrite (dot_same m _ _ _ Input).
    apply (read_slice_model _ _ _ _ _ _ _ _ _ _ Read Scale Step); [|now apply Push].
    apply Fits; [assumption|now apply (read_slice_box _ _ _ _ _ Read)| |assumption].
    intros j Hj. apply (scaled_bound d _ _ (divisor_pos _)).
    pose proof (xleb_sound _ _ (all_below_sound _ _ Radii j Hj)) as Radius.
    rewrite val_mul, !val_whole, val_read_vector in Radius. specialize (Reach j Hj).
    rewrite (Input j Hj) in Reach. unfold scaled, reals in Reach. lra. }
  split; [|assumption]. now apply (variation_sound n m units C _ (scaled d (state z t)) du).
Qed.

Lemma pass_slice_sound c X X' t0 : pass_slice check_clearance H c X = Some X' -> fits_slice c ->
  begins_in s (domain s) z t0 -> among X t0 -> holds_input t0 (t0 + step) ->
  (forall t, t0 <= t <= t0 + step -> t <= until z -> is_sheltered [c] (state z t)) /\
  (t0 + step <= until z -> among X' (t0 + step)).
Proof.
  intros (C & Read & Pass)%and_then_some Fits [Time Inside] Among Input. cbv zeta in Pass.
  destruct (_ && _) eqn:Test in Pass; [injection Pass as <-|easy].
  apply andb_prop in Test as [[Radii Tube]%andb_prop [Walls Clear]%andb_prop].
  set (variation := variation_of _ _ _ _ _) in *. pose proof (divisor_pos units) as Units.
  set (x t := scaled d (state z (t0 + t * step))).
  set (v t := scaled d (scaled step (velocity F z (t0 + t * step)))).
  set (walls := map (fun r => (as_vector (normal r), d * offset r)) (domain s)).
  assert (InWalls : forall t, (forall a b, In (a, b) walls -> dot n a (x t) <= b) <->
                              inside n (domain s) (state z (t0 + t * step))).
  { intros t. unfold x. split.
    - intros All r Hr. apply (Rmult_le_reg_l _ _ _ Units). rewrite <- dot_scaled.
      apply All, in_map_iff. now exists r.
    - intros All a b (r & [= <- <-] & Hr)%in_map_iff. rewrite dot_scaled.
      apply Rmult_le_compat_l; [lra|auto]. }
  replace t0 with (t0 + 0 * step) in Inside, Among by ring.
  assert (Start := check_tube_sound _ _ _ _ _ _ _ Tube Balls Among).
  assert (Moves : forall last, t0 + last * step <= until z -> has_velocity n x v last)
    by (intros last; now apply moves_rescaled; [apply Solves|..]).
  assert (Speed := fun t => velocity_in_slice c C (t0 + t * step) Read Fits Radii).
  assert (Confined : forall last, 0 <= last <= 1 -> t0 + last * step <= until z ->
    inside n (domain s) (state z (t0 + last * step)) /\
    each k < n, Rabs (x last k - reals (zmiddle C) k) <= reals (zradii C) k).
  { intros last Last Until.
    destruct (tube_within_walls n x v last (reals (zmiddle C)) (reals (zradii C)) (reals (zdrift C))
      (reals variation) walls Last (Moves _ Until)) with (t := last) as [Within Near];
      try (intros k Hk; apply (Start k Hk)); [| now apply InWalls | |lra|].
    - intros t Ht Within%InWalls Near. apply Speed; [apply Input; nra|assumption|].
      intros k Hk. now apply Rlt_le, Near.
    - intros a b (r & [= <- <-] & Hr)%in_map_iff.
      destruct (check_walls_sound _ _ _ _ _ _ r Walls Hr) as [Holds|Recedes]; [left|now right].
      intros y Box. rewrite !vals_read_vector in Holds.
      assert (Back : same n y (scaled d (scaled (/ d) y)))
        by (intros k _; unfold scaled; field; lra).
      rewrite (dot_same n _ _ _ Back), dot_scaled. apply Rmult_le_compat_l; [lra|].
      apply Holds, (read_slice_box _ _ _ _ _ Read). intros k Hk. specialize (Box k Hk).
      now rewrite (Back k Hk) in Box.
    - split; [now apply InWalls|]. intros k Hk. now apply Rlt_le, Near. }
  split.
  - intros t Ht Until. set (last := (t - t0) / step).
    assert (Same : t = t0 + last * step) by (unfold last; field; lra). rewrite Same.
    destruct (Confined last) as [Within Box%(read_slice_box _ _ _ _ _ Read)]; [nra|lra|].
    split; [assumption|]. split; [|exists c; auto with datatypes].
    apply (check_obstacles_sound _ _ _ _ Clear). now rewrite !vals_read_vector.
  - intros Until. replace (t0 + step) with (t0 + 1 * step) by ring.
    apply (advanced_sound n m units terms C variation _ X xi x v);
      [assumption|apply Moves; lra|assumption|].
    intros t Ht. destruct (Confined t) as [Within Box]; [lra|nra|].
    apply Speed; [apply Input; nra|assumption..].
Qed.

Lemma pass_slices_sound ahead X' : forall X t0, let t1 := t0 + INR (length ahead) * step in
  pass_slices check_clearance H ahead X = Some X' -> (forall c, In c ahead -> fits_slice c) ->
  begins_in s (domain s) z t0 -> among X t0 -> holds_input t0 t1 ->
  (forall t, ahead <> [] -> t0 <= t <= t1 -> t <= until z -> is_sheltered ahead (state z t)) /\
  (t1 <= until z -> among X' t1).
Proof.
  induction ahead as [|c rest IH]; intros X t0; cbv zeta.
  { intros [= <-] _ _ Among _. split; [easy|]. cbn [length INR]. now rewrite Rmult_0_l, Rplus_0_r. }
  intros (Y & Head & Tail)%and_then_some Fits Begins Among. cbn [length].
  replace (t0 + INR (S (length rest)) * step) with (t0 + step + INR (length rest) * step)
    by (rewrite S_INR; ring).
  intros Input. assert (0 <= INR (length rest) * step) by (apply Rmult_le_pos; [apply pos_INR|lra]).
  destruct (pass_slice_sound c X Y t0 Head) as [During After]; auto with datatypes.
  { intros t Ht. apply Input. lra. }
  assert (Later := fun Until : t0 + step <= until z => IH Y (t0 + step) Tail
    (fun c' Hc => Fits c' (or_intror Hc))
    (conj (conj (Rplus_le_le_0_compat _ _ (proj1 (proj1 Begins)) (Rlt_le _ _ Step)) Until)
      (proj1 (During (t0 + step) ltac:(lra) Until))) (After Until)).
  assert (Input' : holds_input (t0 + step) (t0 + step + INR (length rest) * step))
    by (intros t Ht; apply Input; lra).
  split; [|intros Until; apply Later; [lra|assumption..]].
  intros t _ Ht Until. destruct (Rle_lt_dec t (t0 + step)) as [Early|Late].
  - destruct (During t) as (Inside & Clear & c' & [<-|[]] & Box); [lra|assumption|].
    repeat split; try assumption. exists c. auto with datatypes.
  - destruct (proj1 (Later ltac:(lra) Input') t) as (Inside & Clear & c' & Hc & Box);
      [intros ->; simpl in Ht; lra|lra|assumption|].
    repeat split; try assumption. exists c'. auto with datatypes.
Qed.

End Slices.

(** At a reading, the state and its error are spanned by the same vectors of unit balls. *)
Lemma spanned_at_reading N present E t0 :
  let terms := with_noise n (noise_count N) (noise_columns N) in
  read_noise n units (noise_bound s) = Some N -> read_ellipsoid units present = Some E ->
  in_ellipsoid s present (state z t0) -> exists xi, in_balls terms xi /\ each i < n,
  spanned terms (preceded (zfactor E) (fun _ _ _ => 0%Z)) xi i
    = d * state z t0 i - IZR (zcentre E i) /\
  spanned terms (preceded (zfactor E) (noise_term N)) xi i
    = d * (reading z t0 i - centre present i).
Proof.
  intros terms Noise [Centre Factor]%read_ellipsoid_sound (xi & Ball & State).
  destruct (read_noise_sound s _ _ _ _ Noise (proj2 (proj2 Solves) t0)) as (eta & Balls & Error).
  exists (preceded xi eta). split; [intros [|t] Ht; [assumption|apply Balls; simpl in Ht; lia]|].
  intros i Hi. unfold spanned, terms. cbn [with_noise term_count]. rewrite !sum_from_first.
  cbn [with_noise columns_of preceded]. rewrite <- (Error i Hi), Factor, Centre.
  rewrite sum_zero by (intros t _; apply sum_zero; intros; apply Rmult_0_l).
  unfold scaled, sub. rewrite (State i Hi). unfold add. split; ring.
Qed.

Lemma check_hold_sound N present t0 :
  check_hold check_clearance N present h = Some true ->
  read_noise n units (noise_bound s) = Some N ->
  0 < T -> (forall c, In c (slices h) -> fits_slice c) ->
  begins_in s (domain s) z t0 -> in_ellipsoid s present (state z t0) ->
  (forall t, t0 <= t < t0 + T -> t < until z ->
    let error := reading z t0 -v centre present in
    same m (input z t) (base_input h +v times n (feedback_gain h) error)) ->
  (forall t, t0 <= t <= t0 + T -> t <= until z -> is_sheltered (slices h) (state z t)) /\
  (forall t, t0 <= t < t0 + T -> t < until z -> allowed s (input z t)) /\
  (t0 + T <= until z -> in_ellipsoid s (after h) (state z (t0 + T))).
Proof.
  intros Test Noise Period Fits Begins Present Flies. pose proof (divisor_pos units) as Units.
  apply and_then_some in Test as (E & Read & (E' & Read' & Test)%and_then_some).
  apply and_then_some in Test as (K & Gain & (pushed & Pushed & Test)%and_then_some).
  cbv zeta in Test. rewrite memo_terms_eq, !memo_eq in Test.
  destruct (spanned_at_reading N present E t0 Noise Read Present) as (xi & Balls & Spanned).
  set (terms := with_noise _ _ _) in *. set (W := fun t => zproduct n K _) in Test.
  apply and_then_some in Test as (X & Pass & [= Test]). rewrite memo_eq in Test.
  apply andb_prop in Test as [[Slices%Nat.ltb_lt Feedback]%andb_prop Ends].
  assert (Input : forall t, t0 <= t < t0 + T -> t < until z ->
    is_spread_input s units terms (base_input h) W xi (input z t)).
  { intros t Ht Until j Hj. unfold W. rewrite spanned_product, (Flies t Ht Until j Hj).
    rewrite (dot_same n _ _ (scaled d (reading z t0 -v centre present)))
      by (intros k Hk; now apply Spanned).
    rewrite (whole_matrix_sound _ _ _ Gain), dot_scaled, dot_scaled_left, val_whole.
    unfold add, times. ring. }
  set (count := length (slices h)) in *. pose proof (lt_0_INR _ Slices) as Count.
  set (per_slice := xover _ _) in *.
  assert (Step : 0 < T / INR count) by now apply Rdiv_lt_0_compat.
  assert (Scale : val per_slice = d * (T / INR count)).
  { unfold per_slice.
    rewrite val_over, val_mul, val_read, val_whole, <- (positive_nat_Z (Pos.of_nat _)).
    rewrite Nat2Pos.id, <- INR_IZR_INZ by lia. unfold Rdiv. ring. }
  assert (Total : INR count * (T / INR count) = T) by (field; lra).
  apply (pass_slices_sound _ xi _ Step) with (t0 := t0) in Pass;
    cbn [hold_terms input_spread input_reach slice_scale slice_push] in *; fold count in Pass |- *;
    rewrite ?Total in *; try assumption.
  - destruct Pass as [During After]. split; [|split].
    + intros t. apply During. unfold count in Slices. now destruct (slices h).
    + intros t Ht Until. apply (check_feedback_sound _ _ _ _ _ xi _ Feedback); auto.
    + intros Until. apply (check_ellipsoid_sound _ _ _ _ _ _ _ xi _ Read' Ends Balls). intros i Hi.
      specialize (After Until i Hi). rewrite plus_IZR, abs_IZR, minus_IZR. unfold scaled in After.
      clear - After. by_signs.
  - intros t i Hi. eapply Rle_trans; [|apply (ceilings_sound _ _ _ Pushed i Hi)].
    rewrite val_mul, Scale, Rmult_comm. apply Rmult_le_compat_r; [apply Rmult_le_pos; lra|].
    apply (along_axes_bound s); [apply Solves|assumption].
  - intros j _. eapply Rle_trans; [|now apply divide_up_bound]. unfold Rdiv. rewrite Rmult_comm.
    apply scaled_bound; [apply inverse_units_pos|now apply zwidth_bound].
  - intros i Hi. cbn [set_centre set_spread set_slack]. rewrite (proj1 (Spanned i Hi)).
    unfold scaled. apply Rabs_le. lra.
  - intros t Ht Until j Hj. unfold scaled, sub. cbn [hold_terms input_spread].
    rewrite (Input t Ht Until j Hj). field. lra.
Qed.

End OfAHold.
