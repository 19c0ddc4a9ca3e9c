/*
 * Loads the driver as pcscd does, with the types of pcsc-lite's own header. abi.rs runs it:
 *
 *     abi LIBRARY SCENARIO DEVICE
 */

#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include <ifdhandler.h>
#include <reader.h>

#define CONTACT 0x00000
#define CONTROL 0x00001
#define OTHER_READER 0x10000
#define EJECT SCARD_CTL_CODE(6)
#define ACCEPT SCARD_CTL_CODE(7)
/* Longer than the test may run, so a wait that nothing ends fails it. */
#define FOR_EVER_MS 600000
#define UNTOUCHED 0xA5

#define ENTRY_POINTS(X) \
    X(IFDHCreateChannelByName) X(IFDHCreateChannel) X(IFDHCloseChannel) X(IFDHGetCapabilities) \
    X(IFDHSetCapabilities) X(IFDHSetProtocolParameters) X(IFDHPowerICC) X(IFDHTransmitToICC) \
    X(IFDHICCPresence) X(IFDHControl)

static struct {
#define DECLARE(name) __typeof__(name) *name;
    ENTRY_POINTS(DECLARE)
} ifd;

static RESPONSECODE (*poll_slot)(DWORD lun, int milliseconds);
static RESPONSECODE (*stop_polling)(DWORD lun);

static const SCARD_IO_HEADER T1 = {1, sizeof(SCARD_IO_HEADER)};
static UCHAR count_command[] = {0x80, 0x16, 0x00, 0x00, 0x04};
static UCHAR buffer[MAX_BUFFER_SIZE];
static DWORD length;
static char *device;

#define EXPECT(actual, wanted) expect(__LINE__, #actual, (long)(actual), (long)(wanted))
#define CHECK(condition) EXPECT(!!(condition), 1)

static void expect(int line, const char *what, long actual, long wanted)
{
    if (actual != wanted) {
        fprintf(stderr, "abi.c:%d: %s is %ld, not %ld\n", line, what, actual, wanted);
        exit(1);
    }
}

/* Announces a buffer of this size, and marks every byte, so that a write past it shows. */
static DWORD *room(DWORD size)
{
    memset(buffer, UNTOUCHED, sizeof buffer);
    length = size;
    return &length;
}

/* Tells abi.rs to play the cardholder. */
static void say(const char *line)
{
    puts(line);
    fflush(stdout);
}

static void nap(void)
{
    usleep(20000);
}

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + now.tv_nsec / 1e9;
}

static RESPONSECODE control(DWORD lun, DWORD code)
{
    return ifd.IFDHControl(lun, code, NULL, 0, buffer, sizeof buffer, room(0));
}

static RESPONSECODE count(DWORD lun, DWORD size)
{
    SCARD_IO_HEADER received = T1;
    return ifd.IFDHTransmitToICC(lun, T1, count_command, sizeof count_command, buffer, room(size), &received);
}

static int byte_capability(DWORD tag)
{
    EXPECT(ifd.IFDHGetCapabilities(CONTACT, tag, room(1), buffer), IFD_SUCCESS);
    EXPECT(length, 1);
    EXPECT(buffer[1], UNTOUCHED);
    return buffer[0];
}

static void open_reader(void)
{
    EXPECT(ifd.IFDHCreateChannelByName(CONTACT, device), IFD_SUCCESS);
    EXPECT(byte_capability(TAG_IFD_SLOTS_NUMBER), 2);
    EXPECT(ifd.IFDHCreateChannelByName(CONTROL, device), IFD_SUCCESS);
}

static void close_reader(void)
{
    EXPECT(ifd.IFDHCloseChannel(CONTACT), IFD_SUCCESS);
    EXPECT(ifd.IFDHCloseChannel(CONTROL), IFD_SUCCESS);
}

/* Asks for a card until one shows, since a stacker feeds none unasked and the reader may not be ready. */
static void await_card(void)
{
    while (ifd.IFDHICCPresence(CONTACT) == IFD_ICC_NOT_PRESENT) {
        EXPECT(control(CONTROL, ACCEPT), IFD_SUCCESS);
        nap();
    }
    EXPECT(ifd.IFDHICCPresence(CONTACT), IFD_ICC_PRESENT);
}

static void power_up(void)
{
    EXPECT(ifd.IFDHPowerICC(CONTACT, IFD_POWER_UP, buffer, room(MAX_ATR_SIZE)), IFD_SUCCESS);
    CHECK(length > 2 && length < MAX_ATR_SIZE && buffer[0] == 0x3B);
    EXPECT(ifd.IFDHSetProtocolParameters(CONTACT, SCARD_PROTOCOL_T1, 0, 0, 0, 0), IFD_SUCCESS);
}

static void expect_unknown(DWORD lun)
{
    EXPECT(ifd.IFDHICCPresence(lun), IFD_COMMUNICATION_ERROR);
    EXPECT(ifd.IFDHGetCapabilities(lun, TAG_IFD_ATR, room(MAX_ATR_SIZE), buffer), IFD_COMMUNICATION_ERROR);
    EXPECT(ifd.IFDHSetCapabilities(lun, TAG_IFD_ATR, 1, buffer), IFD_COMMUNICATION_ERROR);
    EXPECT(ifd.IFDHSetProtocolParameters(lun, SCARD_PROTOCOL_T1, 0, 0, 0, 0), IFD_COMMUNICATION_ERROR);
    EXPECT(ifd.IFDHPowerICC(lun, IFD_POWER_UP, buffer, room(MAX_ATR_SIZE)), IFD_COMMUNICATION_ERROR);
    EXPECT(length, 0);
    EXPECT(count(lun, sizeof buffer), IFD_COMMUNICATION_ERROR);
    EXPECT(length, 0);
    EXPECT(control(lun, EJECT), IFD_COMMUNICATION_ERROR);
    EXPECT(ifd.IFDHCloseChannel(lun), IFD_COMMUNICATION_ERROR);
}

static void luns(void)
{
    expect_unknown(CONTACT);
    open_reader();
    expect_unknown(OTHER_READER);
    expect_unknown(CONTROL + 1);

    EXPECT(ifd.IFDHCreateChannelByName(CONTACT, device), IFD_COMMUNICATION_ERROR);
    EXPECT(ifd.IFDHCreateChannel(CONTACT, 1), IFD_COMMUNICATION_ERROR);
    EXPECT(ifd.IFDHCreateChannelByName(CONTROL + 1, device), IFD_COMMUNICATION_ERROR);
    await_card();

    /* pcscd closes slot 0 first, while the others are still in use. */
    EXPECT(ifd.IFDHCloseChannel(CONTACT), IFD_SUCCESS);
    expect_unknown(CONTACT);
    EXPECT(ifd.IFDHICCPresence(CONTROL), IFD_ICC_NOT_PRESENT);
    EXPECT(ifd.IFDHCloseChannel(CONTROL), IFD_SUCCESS);
    expect_unknown(CONTROL);
}

static void widths(void)
{
    struct {
        DWORD before, value, after;
    } returned = {~(DWORD)0, ~(DWORD)0, ~(DWORD)0};

    open_reader();
    EXPECT(ifd.IFDHControl(CONTACT, CM_IOCTL_GET_FEATURE_REQUEST, NULL, 0, buffer, sizeof buffer, &returned.value),
           IFD_SUCCESS);
    CHECK(returned.value > 0 && returned.value < sizeof buffer && returned.value % sizeof(PCSC_TLV_STRUCTURE) == 0);
    CHECK(returned.before == ~(DWORD)0 && returned.after == ~(DWORD)0);

    /* A driver that read only 32 bits of a wider DWORD would know these. */
    const DWORD top = (DWORD)1 << (8 * sizeof(DWORD) - 1);
    expect_unknown(top | CONTACT);
    EXPECT(ifd.IFDHGetCapabilities(CONTACT, top | TAG_IFD_SLOTS_NUMBER, room(1), buffer), IFD_ERROR_TAG);

    CHECK(byte_capability(TAG_IFD_SIMULTANEOUS_ACCESS) > 1);
    EXPECT(byte_capability(TAG_IFD_THREAD_SAFE), 1);
    EXPECT(byte_capability(TAG_IFD_SLOT_THREAD_SAFE), 1);
    EXPECT(ifd.IFDHGetCapabilities(CONTACT, SCARD_ATTR_VENDOR_IFD_VERSION, room(sizeof buffer), buffer), IFD_SUCCESS);
    EXPECT(length, 4);
    close_reader();
}

static void null_pointers(void)
{
    const RESPONSECODE bad = IFD_COMMUNICATION_ERROR;
    SCARD_IO_HEADER received = T1;

    EXPECT(ifd.IFDHCreateChannelByName(CONTACT, NULL), bad);
    open_reader();
    await_card();
    power_up();
    EXPECT(ifd.IFDHGetCapabilities(CONTACT, TAG_IFD_ATR, NULL, buffer), bad);
    EXPECT(ifd.IFDHGetCapabilities(CONTACT, TAG_IFD_ATR, room(MAX_ATR_SIZE), NULL), bad);
    CHECK(ifd.IFDHSetCapabilities(CONTACT, TAG_IFD_ATR, 1, NULL) != IFD_SUCCESS);
    EXPECT(ifd.IFDHPowerICC(CONTACT, IFD_POWER_UP, buffer, NULL), bad);
    EXPECT(ifd.IFDHPowerICC(CONTACT, IFD_POWER_UP, NULL, room(MAX_ATR_SIZE)), bad);
    EXPECT(ifd.IFDHTransmitToICC(CONTACT, T1, NULL, 5, buffer, room(sizeof buffer), &received), bad);
    EXPECT(length, 0);
    EXPECT(ifd.IFDHTransmitToICC(CONTACT, T1, count_command, 5, NULL, room(sizeof buffer), &received), bad);
    EXPECT(ifd.IFDHTransmitToICC(CONTACT, T1, count_command, 5, buffer, NULL, &received), bad);
    EXPECT(ifd.IFDHControl(CONTACT, EJECT, NULL, 1, buffer, sizeof buffer, room(0)), bad);
    EXPECT(ifd.IFDHControl(CONTACT, EJECT, NULL, 0, NULL, sizeof buffer, room(0)), bad);
    EXPECT(ifd.IFDHControl(CONTACT, EJECT, NULL, 0, buffer, sizeof buffer, NULL), bad);

    /* None of that reached the card, and the header for the response is optional. */
    EXPECT(ifd.IFDHTransmitToICC(CONTACT, T1, count_command, 5, buffer, room(sizeof buffer), NULL), IFD_SUCCESS);
    CHECK(length == 6 && buffer[3] == 1);
    EXPECT(ifd.IFDHPowerICC(CONTACT, IFD_POWER_DOWN, NULL, NULL), IFD_SUCCESS);
    close_reader();
}

#define EXPECT_TOO_SHORT(call, size) \
    (EXPECT(call, IFD_ERROR_INSUFFICIENT_BUFFER), EXPECT(buffer[size], UNTOUCHED))

static void short_buffers(void)
{
    open_reader();
    await_card();
    EXPECT_TOO_SHORT(ifd.IFDHPowerICC(CONTACT, IFD_POWER_UP, buffer, room(2)), 2);
    power_up();
    EXPECT_TOO_SHORT(ifd.IFDHGetCapabilities(CONTACT, TAG_IFD_SLOTS_NUMBER, room(0), buffer), 0);
    EXPECT_TOO_SHORT(ifd.IFDHGetCapabilities(CONTACT, SCARD_ATTR_ATR_STRING, room(2), buffer), 2);
    EXPECT_TOO_SHORT(ifd.IFDHGetCapabilities(CONTACT, TAG_IFD_STOP_POLLING_THREAD, room(3), buffer), 3);
    EXPECT_TOO_SHORT(ifd.IFDHControl(CONTACT, CM_IOCTL_GET_FEATURE_REQUEST, NULL, 0, buffer, 5, room(9)), 5);
    EXPECT(length, 0);
    EXPECT_TOO_SHORT(count(CONTACT, 5), 5);
    EXPECT(length, 0);
    EXPECT(count(CONTACT, 6), IFD_SUCCESS);
    CHECK(length == 6 && buffer[4] == 0x90 && buffer[6] == UNTOUCHED);

    EXPECT(ifd.IFDHPowerICC(CONTACT, IFD_RESET + 1, buffer, room(MAX_ATR_SIZE)), IFD_NOT_SUPPORTED);
    EXPECT(ifd.IFDHSetProtocolParameters(CONTACT, SCARD_PROTOCOL_T15, 0, 0, 0, 0), IFD_PROTOCOL_NOT_SUPPORTED);
    close_reader();
}

static void fetch_function(DWORD tag, void *function)
{
    EXPECT(ifd.IFDHGetCapabilities(CONTACT, tag, room(sizeof(void *)), buffer), IFD_SUCCESS);
    EXPECT(length, sizeof(void *));
    memcpy(function, buffer, length);
}

static void *stop_soon(void *unused)
{
    nap();
    EXPECT(stop_polling(CONTROL), IFD_SUCCESS);
    return unused;
}

static void polling(void)
{
    pthread_t stopper;

    open_reader();
    fetch_function(TAG_IFD_POLLING_THREAD_WITH_TIMEOUT, &poll_slot);
    fetch_function(TAG_IFD_STOP_POLLING_THREAD, &stop_polling);
    EXPECT(ifd.IFDHGetCapabilities(CONTACT, TAG_IFD_POLLING_THREAD_KILLABLE, room(1), buffer), IFD_ERROR_TAG);
    CHECK(poll_slot(OTHER_READER, FOR_EVER_MS) != IFD_SUCCESS);
    CHECK(stop_polling(OTHER_READER) != IFD_SUCCESS);

    /* A stop ends a wait, also one that has not begun, and no more than one. */
    EXPECT(ifd.IFDHICCPresence(CONTROL), IFD_ICC_NOT_PRESENT);
    EXPECT(pthread_create(&stopper, NULL, stop_soon, NULL), 0);
    EXPECT(poll_slot(CONTROL, FOR_EVER_MS), IFD_SUCCESS);
    EXPECT(pthread_join(stopper, NULL), 0);
    EXPECT(stop_polling(CONTROL), IFD_SUCCESS);
    EXPECT(poll_slot(CONTROL, FOR_EVER_MS), IFD_SUCCESS);
    double start = seconds();
    EXPECT(poll_slot(CONTROL, 200), IFD_SUCCESS);
    CHECK(seconds() - start >= 0.2);

    /* So does a card. */
    EXPECT(ifd.IFDHICCPresence(CONTACT), IFD_ICC_NOT_PRESENT);
    say("offer card 1");
    EXPECT(poll_slot(CONTACT, FOR_EVER_MS), IFD_SUCCESS);
    EXPECT(ifd.IFDHICCPresence(CONTACT), IFD_ICC_PRESENT);
    close_reader();
}

static void reader_off(void)
{
    open_reader();
    EXPECT(ifd.IFDHICCPresence(CONTACT), IFD_ICC_NOT_PRESENT);
    CHECK(ifd.IFDHPowerICC(CONTACT, IFD_POWER_UP, buffer, room(MAX_ATR_SIZE)) != IFD_SUCCESS);
    EXPECT(count(CONTACT, sizeof buffer), IFD_ICC_NOT_PRESENT);
    say("switch on");
    await_card();
    power_up();
    close_reader();
}

/* As on macOS, where presence is all that the host polls. */
static void visits(void)
{
    open_reader();
    for (int visit = 0; visit < 2; visit++) {
        say(visit == 0 ? "offer card 1" : "offer card 2");
        await_card();
        power_up();
        EXPECT(count(CONTACT, sizeof buffer), IFD_SUCCESS);
        CHECK(length == 6 && memcmp(buffer, "\x00\x00\x00\x01\x90\x00", length) == 0);
        EXPECT(ifd.IFDHPowerICC(CONTACT, IFD_RESET, buffer, room(MAX_ATR_SIZE)), IFD_SUCCESS);
        EXPECT(ifd.IFDHPowerICC(CONTACT, IFD_POWER_DOWN, buffer, room(MAX_ATR_SIZE)), IFD_SUCCESS);
        EXPECT(length, 0);
        EXPECT(control(CONTROL, EJECT), IFD_SUCCESS);
        EXPECT(ifd.IFDHICCPresence(CONTACT), IFD_ICC_NOT_PRESENT);
        say(visit == 0 ? "take card 1" : "take card 2");
        while (access(visit == 0 ? "taken 1" : "taken 2", F_OK) != 0) {
            nap();
        }
    }
    close_reader();
}

static const struct {
    const char *name;
    void (*run)(void);
} scenarios[] = {
    {"luns", luns},       {"widths", widths},         {"null_pointers", null_pointers}, {"short_buffers", short_buffers},
    {"polling", polling}, {"reader_off", reader_off}, {"visits", visits},
};

int main(int argc, char **argv)
{
    EXPECT(argc, 4);
    void *library = dlopen(argv[1], RTLD_NOW);
    if (library == NULL) {
        fprintf(stderr, "%s\n", dlerror());
        return 1;
    }
#define BIND(name) CHECK(ifd.name = dlsym(library, #name));
    ENTRY_POINTS(BIND)
    device = argv[3];

    for (size_t index = 0; index < sizeof scenarios / sizeof *scenarios; index++) {
        if (strcmp(scenarios[index].name, argv[2]) == 0) {
            scenarios[index].run();
            /* pcscd unloads the driver and lives on, so nothing of it may still be running. */
            EXPECT(dlclose(library), 0);
            usleep(200000);
            return 0;
        }
    }
    fprintf(stderr, "no scenario is called %s\n", argv[2]);
    return 1;
}
