// SPDX-License-Identifier: GPL-2.0-only OR MIT
/*
 * A device that holds a system suspend for a second and then turns it back.
 * Devices suspend in reverse order of their arrival, so a card loaded later
 * sleeps through that second, while the guest's file systems, which would not
 * survive a suspend, are never reached.
 */
#include <linux/delay.h>
#include <linux/module.h>
#include <linux/platform_device.h>

static struct platform_device *device;

static int gate_probe(struct platform_device *pdev)
{
	return 0;
}

static int gate_suspend(struct device *dev)
{
	msleep(MSEC_PER_SEC);
	return -EBUSY;
}

static const struct dev_pm_ops gate_pm = { .suspend = gate_suspend };

static struct platform_driver gate_driver = {
	.driver = { .name = "suspend_gate", .pm = &gate_pm },
};

static int __init gate_init(void)
{
	device = platform_create_bundle(&gate_driver, gate_probe, NULL, 0, NULL, 0);
	return PTR_ERR_OR_ZERO(device);
}
module_init(gate_init);

static void __exit gate_exit(void)
{
	platform_device_unregister(device);
	platform_driver_unregister(&gate_driver);
}
module_exit(gate_exit);

MODULE_DESCRIPTION("Holds a system suspend and turns it back, for tests");
MODULE_LICENSE("Dual MIT/GPL");
