package io.budgetcast.integration.promise;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Compiles two versions of a type, and compares them. */
class JavaSurfaceTest {
  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          interface A { void a(); }            | interface A {}                                  | A a(): void
          interface A { void a(int x); }       | interface A { void a(long x); }                 | A a(int): void
          interface A { int a(); }             | interface A { long a(); }                       | A a(): int
          interface A { Iterable<Long> a(); }  | interface A { Iterable<String> a(); }           | Iterable<Long>
          interface A { void a(); }            | interface A { void a() throws Exception; }      | A a(): void
          interface A { void a(int... x); }    | interface A { void a(int[] x); }                | a(int...)
          interface A {}                       | interface A { void a(); }                       | implementation of a()
          interface A {}                       | interface A extends Runnable {}                 | implementation of run()
          interface A { default void a() {} }  | interface A { void a(); }                       | implementation of a()
          interface A extends Cloneable {}     | interface A {}                                  | extends Cloneable
          interface A { interface B {} }       | interface A {}                                  | A$B is interface
          class A { public void a() {} }       | class A { void a() {} }                         | A a(): void
          class A { public void a() {} }       | class A { public static void a() {} }           | A a(): void
          class A { public void a() {} }       | class A { public final void a() {} }            | no override of a()
          class A {}                           | final class A {}                                | can be extended
          class A {}                           | abstract class A {}                             | can be instantiated
          enum A { X, Y }                      | enum A { X }                                    | Y: A
          record A(int x) {}                   | record A(int x, int y) {}                       | new(int)
          """)
  void break_isNamed(String released, String current, String named) throws Exception {
    assertThat(compile(current).breaksOf(compile(released))).anyMatch(line -> line.contains(named));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          interface A {}                  | interface A { default void a() {} static void b() {} }
          interface A { void a(); }       | interface A { default void a() {} }
          interface A {}                  | interface A { interface B { void b(); } }
          final class A { void a() {} }   | class A implements Cloneable { public void b() {} }
          enum A { X }                    | enum A { X, Y }
          record A(int x) {}              | record A(int x, int y) { public A(int x) { this(x, 0); } }
          """)
  void addition_passes(String released, String current) throws Exception {
    assertThat(compile(current).breaksOf(compile(released))).isEmpty();
  }

  private Surface compile(String declaration) throws IOException, ClassNotFoundException {
    Path classes = Files.createTempDirectory(folder, "version");
    Path source =
        Files.writeString(classes.resolve("A.java"), "package api; public " + declaration);
    String[] arguments = {
      "-proc:none", "-cp", classes.toString(), "-d", classes.toString(), source.toString()
    };
    assertThat(ToolProvider.getSystemJavaCompiler().run(null, null, null, arguments)).isZero();
    try (URLClassLoader loader = new URLClassLoader(new URL[] {classes.toUri().toURL()})) {
      return JavaSurface.of(List.of(loader.loadClass("api.A")));
    }
  }
}
