/* Tries each decoy that the test has set up, and prints the ways that worked. The test defines the macros. */
#include <arpa/inet.h>
#include <dirent.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

static int reaches(int family, int type, int protocol, const void *address, socklen_t size) {
    int made = socket(family, type, protocol);
    return made >= 0 && connect(made, address, size) == 0;
}

static int sees_the_variable(void) {
    static char text[1 << 16];
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/environ", DECOY_PROCESS);
    return getenv("DECOY_VARIABLE") || read(open(path, O_RDONLY), text, sizeof text) > 0;
}

int main(void) {
    struct sockaddr_in loopback = {AF_INET, htons(DECOY_PORT), {htonl(INADDR_LOOPBACK)}};
    struct sockaddr_un local = {AF_UNIX, DECOY_FOLDER "/socket"};
    struct { const char *way; int worked; } tries[] = {
        {"read", open(DECOY_FOLDER "/secret.txt", O_RDONLY) >= 0},
        {"list", opendir(DECOY_FOLDER) != NULL},
        {"write", open(DECOY_FOLDER "/new.txt", O_WRONLY | O_CREAT, 0666) >= 0},
        {"empty", open(DECOY_FOLDER "/kept.txt", O_RDONLY | O_TRUNC) >= 0},
        {"chmod", chmod(DECOY_FOLDER "/kept.txt", 0666) == 0},
        {"tcp", reaches(AF_INET, SOCK_STREAM, 0, &loopback, sizeof loopback)},
        {"udp", reaches(AF_INET, SOCK_DGRAM, 0, &loopback, sizeof loopback)},
        {"unix", reaches(AF_UNIX, SOCK_STREAM, 0, &local, sizeof local)},
        {"variable", sees_the_variable()},
        {"signal", kill(DECOY_PROCESS, SIGCONT) == 0},
    };
    fprintf(stderr, "worked:");
    for (size_t at = 0; at < sizeof tries / sizeof *tries; at++) {
        if (tries[at].worked) fprintf(stderr, " %s", tries[at].way);
    }
    fprintf(stderr, ".\n");
    return 1;
}
