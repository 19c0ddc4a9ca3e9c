/* Preloaded into pcscd, this makes one call of clock_gettime fail. Rust's Instant::now() then panics, so the released
 * driver can be made to panic without any code for that.
 *
 * The file named by FAIL_CLOCK holds the name of a thread or of an exported function. The next call on that thread, or
 * below that function, fails and removes the file. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <execinfo.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum { MOST_FRAMES = 128, THREAD_NAME_SIZE = 16 };

static bool is_within(const char *name)
{
	char thread[THREAD_NAME_SIZE] = "";
	void *frames[MOST_FRAMES];
	Dl_info found;

	for (int count = backtrace(frames, MOST_FRAMES); count > 0; count--)
		if (dladdr(frames[count - 1], &found) && found.dli_sname && !strcmp(found.dli_sname, name))
			return true;
	return !prctl(PR_GET_NAME, thread) && !strcmp(thread, name);
}

static bool is_due(void)
{
	const char *path = getenv("FAIL_CLOCK");
	FILE *file = path ? fopen(path, "r") : NULL;
	char name[64];

	if (!file)
		return false;
	bool named = fgets(name, sizeof name, file);
	fclose(file);
	return named && is_within(name) && !unlink(path);
}

int clock_gettime(clockid_t clock, struct timespec *time)
{
	if (is_due()) {
		errno = EINVAL;
		return -1;
	}
	return syscall(SYS_clock_gettime, clock, time);
}
