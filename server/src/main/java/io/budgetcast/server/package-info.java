/**
 * One replica: its settings, its wiring and its life from start to drain. Nothing in this module is
 * public API.
 */
@NullMarked
package io.budgetcast.server;

import org.jspecify.annotations.NullMarked;
