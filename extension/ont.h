/*
 * What each part of the library does when it is loaded.
 */
#ifndef ONT_H
#define ONT_H

extern void settings_init(void);
extern void recursion_init(void);
extern void inlining_init(void);

#endif
