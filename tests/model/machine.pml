/* rocoma/src/safety/SafetyMachine.cpp in Promela. table.pml prints every row of it, and a test compares the two. */

#define OFF 0
#define FAILPROOF 1
#define EMERGENCY 2
#define OK 3

#define EMERGENCY_STOP 0
#define FAILPROOF_STOP 1
#define LEAVE_CONTROLLER 2
#define RETRY_CONTROLLER 3
#define ENABLE 4
#define DISABLE 5
#define CLEAR 6
#define BEGIN_SWITCH 7
#define HAND_OVER 8
#define FALLBACK_READY 9
#define isStop(trigger) (trigger <= RETRY_CONTROLLER)

/* The atomic word. */
byte layer = FAILPROOF;
bit controller, isFallbackReady, hasCause, isLatched, isSwitching;

/* The latest transition's actions, and its scratch. They only live within one d_step. */
hidden byte stopsActive, cancelsSwitch, beginsRetry, keepsCause, forgetsCause, nextLayer;

inline transition(trigger, latches, named, fallbackIsReady) {
  stopsActive = 0; cancelsSwitch = 0; beginsRetry = 0; keepsCause = 0; forgetsCause = 0;
  if
  :: layer == OFF && trigger == ENABLE -> layer = FAILPROOF; isLatched = latches
  :: layer != OFF && isStop(trigger) ->
     beginsRetry = (trigger == RETRY_CONTROLLER && layer == OK && !isSwitching && controller == named);
     if
     :: trigger == FAILPROOF_STOP -> nextLayer = FAILPROOF
     :: trigger != FAILPROOF_STOP && layer == OK -> nextLayer = (isFallbackReady -> EMERGENCY : FAILPROOF)
#ifdef BROKEN_SECOND_STOP_DOES_NOTHING
     :: else -> nextLayer = (isSwitching -> FAILPROOF : layer)
#else
     :: else -> nextLayer = (trigger == EMERGENCY_STOP || isSwitching -> FAILPROOF : layer)
#endif
     fi;
     stopsActive = (nextLayer != layer); cancelsSwitch = isSwitching; keepsCause = !hasCause;
     isLatched = (isLatched || (latches && !beginsRetry));
#ifdef BROKEN_STOP_IN_FAILPROOF_KEEPS_THE_SWITCH
     cancelsSwitch = (isSwitching && stopsActive); isSwitching = (beginsRetry || (isSwitching && !stopsActive));
#else
     isSwitching = beginsRetry;
#endif
     layer = nextLayer; isFallbackReady = 0; hasCause = 1
  :: layer != OFF && trigger == HAND_OVER && isSwitching ->
     stopsActive = (layer != FAILPROOF); forgetsCause = hasCause;
     layer = OK; controller = named; isFallbackReady = fallbackIsReady; hasCause = 0; isLatched = 0; isSwitching = 0
  :: layer != OFF && trigger == DISABLE ->
     stopsActive = (layer != FAILPROOF); cancelsSwitch = isSwitching; forgetsCause = hasCause;
     layer = OFF; controller = 0; isFallbackReady = 0; hasCause = 0; isLatched = 0; isSwitching = 0
  :: layer != OFF && trigger == CLEAR -> forgetsCause = hasCause; hasCause = 0; isLatched = 0
  :: layer != OFF && trigger == BEGIN_SWITCH -> isSwitching = (isSwitching || !isLatched)
  :: layer != OFF && trigger == FALLBACK_READY -> isFallbackReady = (layer == OK)
  :: else
  fi
}
