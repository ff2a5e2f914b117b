/**
 * Reads budgets as people and their spreadsheets write them, and writes them so that they read
 * back. What could mean two things is refused.
 */
@NullMarked
package io.budgetcast.cli.sheet;

import org.jspecify.annotations.NullMarked;
