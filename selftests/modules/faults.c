// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* Commits one fault when it is loaded, to show that the harness notices that kind. */

#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/slab.h>

static char *fault = "";
module_param(fault, charp, 0);
MODULE_PARM_DESC(fault, "warning, use-after-free, lock-inversion, atomic-sleep or leak");

static DEFINE_MUTEX(first);
static DEFINE_MUTEX(second);
static DEFINE_SPINLOCK(atomic);

/* Hides the block's origin from the compiler, which would remove the fault */
static noinline int *allocate(void)
{
	int *block = kzalloc(sizeof(*block), GFP_KERNEL);

	OPTIMIZER_HIDE_VAR(block);
	return block;
}

static void lock_both(struct mutex *outer, struct mutex *inner)
{
	mutex_lock(outer);
	mutex_lock(inner);
	mutex_unlock(inner);
	mutex_unlock(outer);
}

static int __init faults_init(void)
{
	int *block;
	int i;

	if (!strcmp(fault, "warning")) {
		WARN_ON(1);
	} else if (!strcmp(fault, "use-after-free")) {
		block = allocate();
		kfree(block);
		pr_info("freed memory holds %d\n", READ_ONCE(*block));
	} else if (!strcmp(fault, "lock-inversion")) {
		lock_both(&first, &second);
		lock_both(&second, &first);
	} else if (!strcmp(fault, "atomic-sleep")) {
		spin_lock(&atomic);
		kfree(allocate());
		spin_unlock(&atomic);
	} else if (!strcmp(fault, "leak")) {
		/* Several, since a stale pointer on a stack can hide one */
		for (i = 0; i < 16; i++)
			allocate();
	} else {
		return -EINVAL;
	}
	return 0;
}
module_init(faults_init);

/* The harness unloads it between two tests. */
static void __exit faults_exit(void)
{
}
module_exit(faults_exit);

MODULE_DESCRIPTION("Deliberate faults for testing the Polyrate harness");
MODULE_LICENSE("Dual MIT/GPL");
