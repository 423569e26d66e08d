/* The manager's threads: a control thread and its standby, the watchdog, the manager's own turns, a worker for each
 * controller, and two clients. Controllers A and B share the emergency controller E; F is failproof.
 *
 * A d_step is one atomic operation of the code, or one step under the manager's mutex. Any step or hook may fail, any
 * step may be declared hung, and any thread may pause for as long as it likes. The cause is left out, since it
 * only tells the operator. LATCHES is the configuration's `latch`. With CRASHES, a controller may also crash once: in
 * a step, in a hook, or on a thread of its own; B is then never used. Each BROKEN_ macro puts one known mistake in.
 */
#include "machine.pml"

#ifndef LATCHES
#define LATCHES 0
#endif

#define A 0
#define B 1
#define E 2
#define F 3
#define NOBODY 4
#define inCommand (layer == OK -> controller : (layer == EMERGENCY -> E : F))
#define layerOf(slot) (slot == F -> FAILPROOF : (slot == E -> EMERGENCY : OK))

mtype = { outside, entered, inCall, abandoned,                        /* CallGate */
          idle, starting, active_, stopping,                          /* Slot::Phase */
          none, preStop, getSwapState, swap, stop,                    /* hooks */
          preStopOld, awaitNew, swapNew, handOver, awaitOldStop,      /* Switcher::Phase */
          fresh, started, preStopped };                               /* what a controller has been through */

/* Shared without a lock. */
mtype gate[4] = outside;
bit wakeup;
bit hasChanged, hasDescended;   /* The word's two counters, as the control thread compares them. */
byte controlThread, crashed = NOBODY;
chan journal = [4] of { byte, byte, bit, bit };   /* in command before and after, stopsActive, beginsRetry */

/* Under the mutex. */
mtype phase[3] = idle, hook[3] = none, switchPhase = none;
bit isPreStopped[3], isSwitchHook[3], hasFailed;
byte from = F, to = A;

/* Only the checks read these. */
mtype life[3] = fresh;
bit isTicking, isInAdvance[4], wasStoppedDuringSwitch, awaitsClear, isCrashStopOver, isInCrashHandler, hasCrashedInHook;
byte takeOvers, writers, highestAllowedLayer = OK;

hidden byte before, after, stops, retries, wordBefore, allowed, each;
#define word (layer + 4 * isFallbackReady + 8 * isSwitching + 16 * controller + 32 * isLatched)
#define latches (LATCHES || crashed != NOBODY)

#define check(name, condition) name = (condition); assert(name)
hidden byte atMostOneWriter, noSwitchAcrossAStop, stopHooksRunOnce, stopNeverOverlapsAdvance, saferLayerFollowsAStop,
            nothingIsLeftWaiting, journalHasRoom, noSwitchBeforeClear, noSwitchAfterACrash, oneStandbyTakesOver;

inline apply(trigger, named, fallbackIsReady) {
  before = inCommand; wordBefore = word;
  transition(trigger, latches, named, fallbackIsReady);
  after = inCommand; hasCause = 0;
  if :: after == E && before != E -> check(stopHooksRunOnce, life[E] == fresh); life[E] = started :: else fi;
  if :: word != wordBefore -> hasChanged = isTicking :: else fi
}

/* SafetyRegister::applyStop */
inline applyStop(trigger, named) {
  allowed = (trigger == FAILPROOF_STOP || (trigger == EMERGENCY_STOP && layer != OK) -> FAILPROOF : EMERGENCY);
  apply(trigger, named, 0);
  check(saferLayerFollowsAStop, layer <= allowed);
  highestAllowedLayer = (isTicking && allowed < highestAllowedLayer -> allowed : highestAllowedLayer);
  wasStoppedDuringSwitch = (isSwitching && !beginsRetry);
  awaitsClear = (awaitsClear || (LATCHES && !beginsRetry));
  hasDescended = (hasDescended || (isTicking && stopsActive));
  if
  :: word != wordBefore -> check(journalHasRoom, len(journal) < 4); journal ! before, after, stopsActive, beginsRetry
  :: else
  fi
}

inline beginSwitch(source, target) { from = source; to = target; switchPhase = preStopOld }

/* Switcher::finish */
inline finishSwitch() {
  if :: switchPhase != none && phase[to] == starting -> phase[to] = stopping :: else fi;
  isSwitchHook[A] = 0; isSwitchHook[B] = 0; isSwitchHook[E] = 0;
  switchPhase = none; hasFailed = 0; from = F; to = A
}

inline forgetPass() { hasChanged = 0; hasDescended = 0; highestAllowedLayer = OK }

inline takeOver() { takeOvers++; check(oneStandbyTakesOver, takeOvers == 1); controlThread = 1 }

/* ManagerState::stopForCrash, after it has noted who has crashed. */
inline stopForCrash() { applyStop((crashed <= B -> LEAVE_CONTROLLER : FAILPROOF_STOP), 0); isCrashStopOver = 1 }

/* Ticker::tick, and the robot's write. */
active [2] proctype Control() {
  byte slot;
  bit hasNews, isGood;
endStandby:
  controlThread == _pid;
tryLayer:
  atomic { isTicking = 1; slot = inCommand; forgetPass() };
  if :: gate[slot] == abandoned -> goto write :: else fi;
  gate[slot] = entered;
#ifndef BROKEN_NO_SECOND_LOOK
  if :: hasChanged -> d_step { gate[slot] = outside; hasNews = 1 }; goto tryLayer :: else fi;
#endif
  d_step {
    gate[slot] = inCall; isInAdvance[slot] = 1;
    check(stopNeverOverlapsAdvance, slot == F || (hook[slot] != stop && life[slot] != fresh))
  };
  if
  :: d_step { gate[slot] == abandoned; isInAdvance[slot] = 0; gate[slot] = outside; wakeup = 1; slot = 0; hasNews = 0 };
#ifdef BROKEN_ABANDONED_THREAD_WRITES
     goto write
#else
     goto abandonedForGood
#endif
  :: d_step { gate[slot] == inCall; isInAdvance[slot] = 0; gate[slot] = outside }
#ifdef CRASHES
  /* ControlLoop::handOverAfterCrash. The watchdog may have abandoned this thread just before. */
  :: d_step {
       _pid == 0 && crashed == NOBODY;
#ifdef BROKEN_CRASH_ALWAYS_HANDS_OVER
       isGood = 1;
#else
       isGood = (gate[slot] != abandoned);
#endif
       gate[slot] = abandoned; crashed = slot; isInCrashHandler = 1; slot = 0; hasNews = 0
     };
     d_step { stopForCrash() };
     d_step { if :: isGood -> takeOver() :: else fi; isGood = 0; wakeup = 1; isInCrashHandler = 0 };
     goto abandonedForGood
#endif
  fi;
  if
  :: isGood = 1
  :: d_step { applyStop((slot <= B -> LEAVE_CONTROLLER : FAILPROOF_STOP), 0) }
  :: d_step { slot <= B; applyStop(RETRY_CONTROLLER, slot) }
  fi;
  atomic {
#ifdef BROKEN_NO_WAKEUP
    hasNews = (hasNews || !isGood);
#else
    hasNews = (hasNews || hasChanged);
#endif
    if
#ifdef BROKEN_DISPLACED_COMMAND_IS_SENT
    :: isGood -> check(saferLayerFollowsAStop, layerOf(slot) <= highestAllowedLayer); isGood = 0
#else
    :: isGood && (slot == F || !hasDescended) ->
       check(saferLayerFollowsAStop, layerOf(slot) <= highestAllowedLayer); isGood = 0
#endif
    :: !isGood && slot == F
    :: else -> isGood = 0; slot = 0; goto tryLayer
    fi
  };
write:
  atomic { slot = 0; writers++; check(atMostOneWriter, writers == 1 && controlThread == _pid) };
  d_step { writers--; wakeup = (wakeup || hasNews); hasNews = 0; isTicking = 0; forgetPass() };
  goto tryLayer;
abandonedForGood:
  skip
}

/* Ticker::abandon, and ControlLoop::watch. It acts once, since the model has one standby. */
active proctype Watchdog() {
  byte slot;
endNever:
  d_step {
    controlThread == 0 && (gate[A] == inCall || gate[B] == inCall || gate[E] == inCall || gate[F] == inCall);
    do :: gate[slot] != inCall -> slot++ :: else -> break od;
    gate[slot] = abandoned
  };
  d_step { applyStop((slot <= B -> LEAVE_CONTROLLER : FAILPROOF_STOP), 0); slot = 0 };
  d_step { takeOver(); wakeup = 1 }
}

#ifdef CRASHES
/* A crash off the control thread. If that controller is in a hook, the hook may be what has crashed. */
active proctype Crash() {
endNever:
  if
  :: d_step { crashed == NOBODY; crashed = A }
  :: d_step { crashed == NOBODY; crashed = E }
  :: d_step { crashed == NOBODY && hook[A] != none; crashed = A; hasCrashedInHook = 1 }
  :: d_step { crashed == NOBODY && hook[E] != none; crashed = E; hasCrashedInHook = 1 }
  fi;
  d_step { stopForCrash(); wakeup = 1 }
}
#endif

#define isHung(slot) (gate[slot] == abandoned || crashed == slot)
#define isInHook(slot) (hook[slot] != none && !(hasCrashedInHook && crashed == slot))
#ifdef BROKEN_CRASH_ONLY_STOPS
#define hasToFail hasFailed
#else
#define hasToFail (hasFailed || crashed != NOBODY)
#endif
#define isInSwitchHook (isSwitchHook[A] || isSwitchHook[B] || isSwitchHook[E])
#ifdef BROKEN_STOP_DOES_NOT_WAIT
#define mayRunStopHook(slot) (phase[slot] == stopping && hook[slot] == none)
#else
#define mayRunStopHook(slot) \
  (phase[slot] == stopping && hook[slot] == none && crashed != slot && \
   (gate[slot] == outside || (isHung(slot) && !isPreStopped[slot])))
#endif

inline runSwitchHook(slot, name) { hook[slot] = name; isSwitchHook[slot] = 1 }

/* Manager::update, one step at a time. It only looks when it has been woken, so a lost wake-up shows. */
active proctype Manager() {
endAsleep:
  do
  :: d_step {
       wakeup;
       if
       :: len(journal) > 0 ->
          journal ? before, after, stops, retries;
          if :: stops -> phase[before] = stopping :: else fi;
          if :: after == E -> phase[E] = active_ :: else fi;
#ifdef BROKEN_STOP_IN_FAILPROOF_KEEPS_THE_SWITCH
          if :: stops -> finishSwitch() :: else fi;
#else
          finishSwitch();
#endif
          if :: retries -> beginSwitch(after, before) :: else fi
       :: len(journal) == 0 && layer == OK && !isFallbackReady && phase[E] == idle -> apply(FALLBACK_READY, 0, 0)
       :: else ->
          if
          :: switchPhase == awaitOldStop && (from == F || phase[from] == idle || isHung(from)) -> finishSwitch()
          :: switchPhase != none && switchPhase != awaitOldStop && (hasToFail || (switchPhase == awaitNew && isHung(to))) ->
             applyStop(EMERGENCY_STOP, 0)
          :: switchPhase == preStopOld && !hasToFail ->
             switchPhase = awaitNew;
             if
             :: from != F ->
#ifndef BROKEN_SWITCH_FORGETS_ITS_PRESTOP
                isPreStopped[from] = 1;
#endif
                runSwitchHook(from, preStop)
             :: else
             fi
          :: switchPhase == awaitNew && !hasToFail && !isInSwitchHook && phase[to] == idle && !isHung(to) ->
             switchPhase = swapNew;
             if :: from != F -> runSwitchHook(from, getSwapState) :: else fi
          :: switchPhase == swapNew && !hasToFail && !isInSwitchHook ->
             switchPhase = handOver; phase[to] = starting; runSwitchHook(to, swap)
          :: switchPhase == handOver && !hasToFail && !isInSwitchHook ->
             check(noSwitchAcrossAStop, !wasStoppedDuringSwitch);
             check(noSwitchBeforeClear, !awaitsClear);
             check(noSwitchAfterACrash, !isCrashStopOver);
             apply(HAND_OVER, to, phase[E] == idle);
             if :: stopsActive -> phase[before] = stopping :: else fi;
             phase[to] = active_; switchPhase = awaitOldStop
          :: else ->
             for (each : A .. E) {
               if
               :: mayRunStopHook(each) -> hook[each] = (isPreStopped[each] -> stop : preStop); isPreStopped[each] = 1
               :: else
               fi
             };
             wakeup = 0
          fi
       fi
     }
  od
}

/* Whoever takes the mutex runs Manager::update first. Only stops can come between the steps of that. */
#define hasMutex (!wakeup && len(journal) == 0)

inline endHook(slot, hasSucceeded) {
  if
  :: hook[slot] == preStop -> check(stopHooksRunOnce, life[slot] == started); life[slot] = preStopped
  :: hook[slot] == stop ->
     check(stopNeverOverlapsAdvance, !isInAdvance[slot]);
     check(stopHooksRunOnce, life[slot] == preStopped);
     life[slot] = fresh; phase[slot] = idle; isPreStopped[slot] = 0
  :: hook[slot] == swap ->
     check(stopHooksRunOnce, life[slot] == fresh);
     if :: hasSucceeded -> life[slot] = started :: else -> phase[slot] = idle fi
  :: else
  fi;
  hasFailed = (hasFailed || (isSwitchHook[slot] && !hasSucceeded));
  hook[slot] = none; isSwitchHook[slot] = 0; wakeup = 1
}

/* A controller's own worker, which runs both its part of a switch and its stop hooks. */
proctype Worker(byte slot) {
endIdle:
  do
  :: d_step { isInHook(slot) && hasMutex; endHook(slot, 1) }
  :: d_step { isInHook(slot) && hasMutex; endHook(slot, 0) }
  od
}

/* The code also refuses a switch and a clear after a crash. But the crash may come just after it has looked, so the
 * promises must not rest on that. */
inline requestSwitch(target) {
#ifdef BROKEN_SWITCH_IGNORES_THE_LATCH
  hasMutex && switchPhase == none && inCommand != target && !isHung(target) && !isHung(E);
#else
  hasMutex && switchPhase == none && inCommand != target && !isHung(target) && !isHung(E) && !isLatched;
#endif
  before = inCommand; beginSwitch(before, target); apply(BEGIN_SWITCH, 0, 0); wakeup = 1
}

active [2] proctype Client() {
  do
  :: d_step { applyStop(EMERGENCY_STOP, 0); wakeup = 1 }
  :: d_step { applyStop(FAILPROOF_STOP, 0); wakeup = 1 }
  :: d_step { len(journal) > 0; wakeup = 1 }   /* Any request reads the journal first. */
  :: d_step { hasMutex && isLatched; apply(CLEAR, 0, 0); awaitsClear = 0 }
  :: d_step { requestSwitch(A) }
#ifndef CRASHES   /* With both, the search is too large for CI. */
  :: d_step { requestSwitch(B) }
#endif
  :: d_step { hasMutex && switchPhase != none && switchPhase != awaitOldStop; hasFailed = 1; wakeup = 1 }   /* Its time runs out. */
  od
}

#define isAtRest(slot) (slot == inCommand || isHung(slot) || (phase[slot] == idle && life[slot] == fresh))
#define isSettled (len(journal) == 0 && switchPhase == none && isAtRest(A) && isAtRest(B) && isAtRest(E))

init {
  atomic { run Worker(A); run Worker(B); run Worker(E) };
  /* No deadlock and no lost wake-up: whenever nothing but a new request or tick could move the manager on, all that
   * was begun is over, unless it waits for a hung call. */
  d_step {
    !wakeup && !isTicking && !isInHook(A) && !isInHook(B) && !isInHook(E) && isCrashStopOver == (crashed != NOBODY) &&
    !isInCrashHandler && !isSettled;
    check(nothingIsLeftWaiting, 0)
  }
}
