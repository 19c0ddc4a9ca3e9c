/* Preloaded, it stands in for a pcscd whose polkit rules refuse the user: REFUSED names the call that fails. */

#include <pcsclite.h>

LONG REFUSED(void) { return SCARD_W_SECURITY_VIOLATION; }
