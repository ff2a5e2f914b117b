/** The programs of docs/tutorial.md. Each is one file, which Java can run without a build. */
@NullMarked
package example;

import org.jspecify.annotations.NullMarked;
