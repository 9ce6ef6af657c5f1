(** The check of a plan: its funnels, how they take the state over, and the rules of their graph. *)

From Reachcert Require Import Statements Vectors Numbers Covers EllipsoidChecks FunnelChecks Plans.
From Coq Require Import Lra Lia Bool.

Section CheckOfAPlan.
Variables (s : setting) (p : plan).
Notation n := (state_count s).
Notation goal_count := (length (goals p)).

(** ** [ellipsoid]: a leg's first ellipsoid holds the states that it takes over *)

Definition first_holds (l : leg) := xholds_sum n (units (leg_funnel l)) (first (leg_funnel l)).
Definition first_holds_box (l : leg) (low high : xvector) :=
  first_holds l low high (fun _ _ => 0%X).

Lemma first_holds_box_sound l low high x : first_holds_box l low high = true ->
  (each k < n, val (low k) <= x k <= val (high k)) -> in_ellipsoid s (first (leg_funnel l)) x.
Proof.
  intros Test Within. apply (xholds_sum_sound _ _ _ _ _ _ Test x x (fun _ => 0)); [assumption|..].
  - rewrite norm_zero by reflexivity. lra.
  - intros k _. unfold add, times, dot. rewrite sum_zero; intros; ring.
Qed.

Definition entry_low (B : box) : xvector := fun k => (read_vector (lower B) k - xnoise s k)%X.
Definition entry_high (B : box) : xvector := fun k => (read_vector (upper B) k + xnoise s k)%X.

Lemma admitted_bounds l B x : entry l = Some B -> admits s l x ->
  each k < n, val (entry_low B k) <= x k <= val (entry_high B k).
Proof.
  intros Entry Admits k Hk. unfold entry_low, entry_high.
  rewrite val_sub, val_add, val_noise, !val_read_vector. exact (Admits B Entry k Hk).
Qed.

(** An entry that misses the start's box is never chosen. *)
Definition check_takes_start (l : leg) :=
  match entry l with
  | Some B =>
      let low k := xmax (read_vector (lower (start_box p)) k) (entry_low B k) in
      let high k := (- xmax (- read_vector (upper (start_box p)) k) (- entry_high B k))%X in
      first_holds_box l low high || existsb (fun k => high k <? low k)%X (seq 0 n)
  | None =>
      first_holds l (read_vector (lower (start_core p))) (read_vector (upper (start_core p)))
        (fun i k => read_vector (start_radii p) i * if (i =? k)%nat then 1 else 0)%X
  end.

Lemma check_takes_start_sound l : check_takes_start l = true -> receives s l (in_start s p).
Proof.
  unfold check_takes_start. intros Test x (Outer & y & xi & Core & Ball & Sum) Admits.
  destruct (entry l) as [B|] eqn:Entry.
  - assert (Within : each k < n,
      val (xmax (read_vector (lower (start_box p)) k) (entry_low B k)) <= x k
      <= val (- xmax (- read_vector (upper (start_box p)) k) (- entry_high B k))).
    { intros k Hk. rewrite val_neg, !val_max, !val_neg, !val_read_vector.
      pose proof (admitted_bounds l B x Entry Admits k Hk). specialize (Outer k Hk).
      unfold Rmax. destruct (Rle_dec _ _), (Rle_dec _ _); lra. }
    apply orb_prop in Test as [Test|(k & Hk%in_seq & Empty%xltb_sound)%existsb_exists].
    + exact (first_holds_box_sound _ _ _ _ Test Within).
    + specialize (Within k (proj2 Hk)). lra.
  - apply (xholds_sum_sound _ _ _ _ _ _ Test x y xi); [now rewrite !vals_read_vector|assumption|].
    intros i Hi. rewrite (Sum i Hi), <- (dot_axis n i xi Hi), <- dot_scaled_left.
    apply Rplus_eq_compat_l, sum_same. intros k _. unfold vals2, vals, scaled, axis.
    rewrite val_mul, val_read_vector. now destruct (i =? k)%nat; rewrite val_whole.
Qed.

Definition check_hand_over (before : ellipsoid) (l : leg) :=
  match entry l with
  | Some B => first_holds_box l (entry_low B) (entry_high B)
  | None => check_holds_sum n (units (leg_funnel l)) (first (leg_funnel l))
      (Box (centre before) (centre before)) (factor before)
  end.

Lemma check_hand_over_sound before l :
  check_hand_over before l = true -> receives s l (in_ellipsoid s before).
Proof.
  unfold check_hand_over. intros Test x (xi & Ball & Sum) Admits.
  destruct (entry l) as [B|] eqn:Entry.
  - exact (first_holds_box_sound _ _ _ _ Test (admitted_bounds l B x Entry Admits)).
  - apply (check_holds_sum_sound _ _ _ _ _ Test x (centre before) xi); try assumption.
    intros k _. split; apply Rle_refl.
Qed.

(** ** [entry]: some entry holds each reading *)

Definition check_entries (choices : list nat) (low high : xvector) :=
  is_covered_by n (flat_map (fun i =>
    match option_map entry (nth_error (legs p) i) with
    | Some (Some B) => [of_box n (read_vector (lower B)) (read_vector (upper B))]
    | Some None => [[]]
    | None => []
    end) choices) (of_box n low high).

Lemma check_entries_sound choices low high (y : vector) : check_entries choices low high = true ->
  (each k < n, val (low k) <= y k <= val (high k)) -> exists i, In i choices /\ in_entry s p y i.
Proof.
  intros Test Within%meets_box.
  destruct (is_covered_by_sound _ _ _ _ Test Within)
    as (set & (i & Choice & Listed)%in_flat_map & Meets).
  exists i. split; [assumption|]. unfold in_entry.
  destruct (nth_error (legs p) i) as [l|]; [|easy]. exists l. split; [reflexivity|]. intros B Entry.
  simpl in Listed. rewrite Entry in Listed. destruct Listed as [<-|[]]. rewrite meets_box in Meets.
  intros k Hk%Meets. now rewrite !val_read_vector in Hk.
Qed.

(** The widths of the last ellipsoid are taken in units, so that they are rounded finely enough. *)
Definition check_taken_over (l : leg) :=
  let e := last_ellipsoid (leg_funnel l) in
  let unit := units (leg_funnel l) in
  let L := read_matrix (factor e) in
  let width k := xover (xnorm n (fun j => whole (Zpos unit) * L k j)%X) unit in
  let reach := memo n (fun k => width k + xnoise s k)%X in
  let c := read_vector (centre e) in
  check_entries (next l) (fun k => c k - reach k)%X (fun k => c k + reach k)%X.

Lemma check_taken_over_sound l : check_taken_over l = true -> is_taken_over s p l.
Proof.
  intros Test x y (xi & Ball & Sum) Near. apply (check_entries_sound _ _ _ _ Test). intros k Hk.
  rewrite memo_eq, val_sub, !val_add, val_over, val_noise, val_read_vector.
  set (e := last_ellipsoid _) in *. set (unit := IZR _). set (row := fun j => (_ * _)%X).
  assert (Width : norm n (factor e k) <= val (xnorm n row) / unit).
  { apply (Rle_div_r _ _ _ (divisor_pos _)). eapply Rle_trans; [|apply xnorm_le].
    rewrite (norm_same n (vals row) (scaled unit (factor e k))), norm_scaled.
    - rewrite Rabs_pos_eq by apply Rlt_le, divisor_pos. fold unit. lra.
    - intros j _. unfold vals, row. now rewrite val_mul, val_whole, val_read_matrix. }
  pose proof (cauchy_schwarz n (factor e k) xi) as Reach%Rabs_le_between.
  pose proof (Rmult_le_compat_l _ _ _ (norm_nonneg n (factor e k)) Ball).
  specialize (Sum k Hk). apply Near, Rabs_le_between in Hk. unfold add, times in Sum. lra.
Qed.

Definition first_legs := filter (fun i =>
  match nth_error (legs p) i with Some l => takes_start l | None => false end)
  (seq 0 (length (legs p))).

(** ** [arrival] and [stay] *)

Definition check_arrival (fn : funnel) (goal : list polytope) :=
  existsb (check_ellipsoid_inside n (last_ellipsoid fn)) goal.

Lemma check_arrival_sound fn goal : check_arrival fn goal = true ->
  forall x, in_ellipsoid s (last_ellipsoid fn) x -> in_goal s goal x.
Proof.
  intros (P & HP & Inside)%existsb_exists x Last. exists P. split; [assumption|].
  now apply (check_ellipsoid_inside_sound _ _ _ Inside).
Qed.

Definition check_stay (fn : funnel) (goal : list polytope) :=
  forallb (fun h => forallb (fun c => existsb (check_slice_inside n c) goal) (slices h)) (holds fn).

Lemma check_stay_sound fn goal :
  check_funnel s fn = true -> check_stay fn goal = true -> keeps_to s fn goal.
Proof.
  intros Funnel Test F z t0 Fits Solves Flies Start First t During Lasts.
  destruct (funnel_stays_in_slices s fn F z t0) with (t := t) as (h & c & Hh & Hc & Within);
    try assumption.
  apply (proj1 (forallb_forall _ _) Test) in Hh. apply (proj1 (forallb_forall _ _) Hh) in Hc.
  apply existsb_exists in Hc as (P & HP & Inside). exists P. split; [assumption|].
  now apply (check_slice_inside_sound _ _ _ Inside).
Qed.

(** ** [due], [rank] and [time] *)

Definition leg_time (l : leg) :=
  (whole (Z.of_nat (length (holds (leg_funnel l)))) * read (period s))%X.

Lemma val_leg_time l : val (leg_time l) = duration s (leg_funnel l).
Proof. unfold leg_time. now rewrite val_mul, val_whole, val_read, <- INR_IZR_INZ. Qed.

Definition check_under_way (l : leg) := let to_go := read (leg_time_to_go l) in
  (leg_time l <=? to_go)%X && (to_go <=? read (plan_time p))%X &&
  if arrives l then check_arrival (leg_funnel l) (nth (due l) (goals p) []) else true.

Definition check_staying (l : leg) :=
  match plan_task p, arrives l with
  | Stay, false => (goal_count =? 0)%nat || check_stay (leg_funnel l) (last (goals p) [])
  | _, _ => false
  end.

Definition check_role (l : leg) :=
  match (due l ?= goal_count)%nat with
  | Lt => check_under_way l
  | Eq => check_staying l
  | Gt => false
  end.

Lemma check_role_sound l : check_funnel s (leg_funnel l) = true -> check_role l = true ->
  is_under_way s p l \/ is_staying s p l.
Proof.
  unfold check_role. intros Funnel.
  destruct (Nat.compare_spec (due l) goal_count) as [Due|Due|Due]; intros Test; [right|left|easy].
  - unfold check_staying, is_staying in *. destruct (plan_task p), (arrives l); try easy.
    repeat (split; [easy|]). apply orb_prop in Test as [None%Nat.eqb_eq%length_zero_iff_nil|Stays].
    + now left.
    + right. now apply check_stay_sound.
  - apply andb_prop in Test as [[Own%xleb_sound Total%xleb_sound]%andb_prop Arrival].
    rewrite val_leg_time in Own. rewrite !val_read in *. repeat (split; [easy|]).
    intros Arrives. rewrite Arrives in Arrival. now apply check_arrival_sound.
Qed.

Definition check_follows (l l' : leg) := let under_way := (due l <? goal_count)%nat in
  check_hand_over (last_ellipsoid (leg_funnel l)) l' && (due l' =? next_due p l)%nat &&
  implb (under_way && negb (arrives l)) (leg_rank l' <? leg_rank l)%nat &&
  implb (under_way && negb (ends_round p l))
    (leg_time l + read (leg_time_to_go l') <=? read (leg_time_to_go l))%X.

Lemma check_follows_sound l l' : check_follows l l' = true -> may_follow s p l l'.
Proof.
  intros [[[HandOver Due%Nat.eqb_eq]%andb_prop _]%andb_prop Time]%andb_prop.
  split; [now apply check_hand_over_sound|]. split; [assumption|].
  intros UnderWay%Nat.ltb_lt Round. rewrite UnderWay, Round in Time. apply xleb_sound in Time.
  now rewrite val_add, val_leg_time, !val_read in Time.
Qed.

(** Nothing follows a leg just if it completes a task that ends. *)
Definition check_next (l : leg) :=
  let is_final := match plan_task p with Once => ends_round p l | _ => false end in
  eqb is_final (length (next l) =? 0)%nat &&
  forallb (fun j =>
    match nth_error (legs p) j with Some l' => check_follows l l' | None => false end) (next l).

(** ** The whole plan *)

Definition check_leg (l : leg) :=
  check_funnel s (leg_funnel l) && check_role l && check_next l &&
  if takes_start l then (due l =? 0)%nat && check_takes_start l else true.

Lemma check_leg_sound l : check_leg l = true -> leg_conditions s p l.
Proof.
  intros [[[Funnel Role]%andb_prop [Final%eqb_prop Next]%andb_prop]%andb_prop Start]%andb_prop.
  split.
  - now apply check_funnel_sound.
  - destruct (check_funnel_takes_time s _ Funnel) as [Period Holds]. split; [assumption|].
    unfold duration. destruct (holds (leg_funnel l)) as [|h rest]; [easy|].
    cbn [length]. rewrite S_INR. pose proof (pos_INR (length rest)). nra.
  - intros Takes. rewrite Takes in Start. apply andb_prop in Start as [Due%Nat.eqb_eq Start].
    split; [assumption|now apply check_takes_start_sound].
  - now apply check_role_sound.
  - intros Nothing. rewrite Nothing in Final. now destruct (plan_task p).
  - intros j l' Hj Leg. apply (proj1 (forallb_forall _ _) Next) in Hj. rewrite Leg in Hj.
    now apply check_follows_sound.
Qed.

Definition check_plan :=
  check_entries first_legs (read_vector (lower (start_box p))) (read_vector (upper (start_box p)))
  && forallb (fun l => check_leg l && match next l with [] => true | _ => check_taken_over l end)
    (legs p).

Theorem check_plan_sound : check_plan = true -> plan_claim s p.
Proof.
  intros [Start Legs]%andb_prop. rewrite forallb_forall in Legs. apply plan_theorem.
  - intros l [Leg TakenOver]%Legs%andb_prop. split; [now apply check_leg_sound|]. intros More.
    apply check_taken_over_sound. now destruct (next l).
  - intros y InBox.
    destruct (check_entries_sound _ _ _ y Start) as (i & [_ Takes]%filter_In & Entry).
    { intros k Hk. rewrite !val_read_vector. now apply InBox. }
    exists i. split; [|assumption]. unfold starts_plan. destruct (nth_error _ i); [eauto|easy].
Qed.

End CheckOfAPlan.
