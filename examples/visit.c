/* One card's visit to a kiosk: let it in, read its stripe and its chip, hand it back, and bin it if nobody takes it.
 *
 *     cc visit.c $(pkg-config --cflags --libs libpcsclite) -o visit      (macOS: cc visit.c -framework PCSC -o visit)
 *     ./visit "Omron V2BF"
 */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <PCSC/winscard.h>
#include <PCSC/wintypes.h>
#include <ifd-kiosk.h>

enum { SLOT_DIGITS = 2, SECONDS_TO_TAKE = 30 };

static SCARDCONTEXT context;
static SCARDHANDLE control;

static void check(LONG result)
{
    if (result != SCARD_S_SUCCESS) {
        fprintf(stderr, "%s\n", pcsc_stringify_error(result));
        exit(EXIT_FAILURE);
    }
}

/* Runs an operation. The reply lasts until the next one. */
static const char *ask(DWORD code)
{
    static char reply[IFD_KIOSK_MAX_REPLY + 1];
    DWORD length;
    check(SCardControl(control, code, NULL, 0, reply, IFD_KIOSK_MAX_REPLY, &length));
    reply[length] = '\0';
    return reply;
}

static void order(DWORD code)
{
    const char *reply = ask(code);
    if (strncmp(reply, IFD_KIOSK_REFUSAL, strlen(IFD_KIOSK_REFUSAL)) == 0) {
        fputs(reply, stderr);
        exit(EXIT_FAILURE);
    }
}

static void read_chip(const char *slot)
{
    static const BYTE select[] = "\x00\xA4\x04\x00\x0E" "1PAY.SYS.DDF01" "\x00";
    BYTE response[258];
    DWORD protocol, length = sizeof response;
    SCARDHANDLE card;
    if (SCardConnect(context, slot, SCARD_SHARE_EXCLUSIVE, SCARD_PROTOCOL_ANY, &card, &protocol) != SCARD_S_SUCCESS) {
        puts("chip: none");
        return;
    }
    const SCARD_IO_REQUEST *header = protocol == SCARD_PROTOCOL_T0 ? SCARD_PCI_T0 : SCARD_PCI_T1;
    LONG result = SCardTransmit(card, header, select, sizeof select - 1, NULL, response, &length);
    if (result == SCARD_S_SUCCESS && length >= 2)
        printf("chip: %02X%02X\n", response[length - 2], response[length - 1]);
    SCardDisconnect(card, SCARD_UNPOWER_CARD);
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fputs("usage: visit READER\n", stderr);
        return EXIT_FAILURE;
    }

    /* The card shows in the reader's first slot, and its last is for operations. */
    char names[4096];
    const char *first = NULL, *last = NULL;
    DWORD size = sizeof names, protocol;
    check(SCardEstablishContext(SCARD_SCOPE_SYSTEM, NULL, NULL, &context));
    check(SCardListReaders(context, NULL, names, &size));
    for (const char *name = names; *name; name += strlen(name) + 1) {
        if (!first && strstr(name, argv[1]) == name)
            first = name;
        if (first && strncmp(name, first, strlen(first) - SLOT_DIGITS) == 0)
            last = name;
    }
    if (!first)
        check(SCARD_E_UNKNOWN_READER);
    check(SCardConnect(context, last, SCARD_SHARE_DIRECT, 0, &control, &protocol));

    order(IFD_KIOSK_ACCEPT);
    SCARD_READERSTATE slot = {.szReader = first, .dwCurrentState = SCARD_STATE_UNAWARE};
    while (!(slot.dwCurrentState & SCARD_STATE_PRESENT)) {
        check(SCardGetStatusChange(context, INFINITE, &slot, 1));
        slot.dwCurrentState = slot.dwEventState;
    }

    printf("track 2: %s\n", strstr(ask(IFD_KIOSK_STRIPE), "track2.status=ok\n") ? "read" : "not read");
    read_chip(first);

    order(IFD_KIOSK_EJECT);
    for (int waited = 0; strstr(ask(IFD_KIOSK_STATUS), "card=gate\n"); waited++) {
        if (waited == SECONDS_TO_TAKE) {
            order(IFD_KIOSK_CAPTURE);
            puts("captured");
            return EXIT_SUCCESS;
        }
        sleep(1);
    }
    puts("taken");
    return EXIT_SUCCESS;
}
