using Brote.Compilation;
using Brote.Data;
using Brote.Engines;
using Brote.Engines.Gillespie;
using Brote.Engines.Ode;
using Brote.Inference;
using Brote.Inference.Observing;
using Brote.Inference.Particles;
using Brote.Models;
using static Brote.Benchmarks.Bench;

namespace Brote.Benchmarks;

/// <summary>The engines' inner loops on one thread.</summary>
internal static class EngineBenchmarks
{
    /// <summary>The outbreak of the baseline's Gillespie loop.</summary>
    public static Model LargeSir =>
        Model.Parse(
            """
            engine gillespie
            param beta = 1.7 ~ lognormal(0, 1)
            param gamma = 0.48 ~ lognormal(0, 1)
            compartment S = 99900
            compartment I = 100
            compartment R = 0
            flow infection: S -> I at beta * S * contacts(I)
            flow recovery: I -> R at gamma * I
            """
        );

    public static void Gradient(Bench bench)
    {
        const int Repeats = 100_000;
        var (plan, stops) = BoardingSchool(bench, "ode", directions: 2);
        var likelihood = new PathLikelihood(plan, stops);
        var point = KernelBuilder.Seeded([1.7, 0.48]);
        var slot = new double[plan.Observer.Width];
        void Evaluate()
        {
            for (var i = 0; i < Repeats; i++)
                likelihood.Evaluate(point, slot);
        }

        var best = Best(7, () => Seconds(Evaluate) * 1e6 / Repeats, bench.Peer("gradient", "microseconds"));
        Row("One boarding-school gradient", $"{best[0]:F2} µs; C {best[1]:F2} µs: {best[0] / best[1]:F2} times its time", "at most 1.3");
    }

    // The rows are a day apart in both, so that the steps are alike.
    public static void Series(Bench bench)
    {
        Func<double> NanosecondsPerStep(int rows)
        {
            var table = string.Concat(Enumerable.Range(1, rows).Select(day => $"{day},{1 + day % 7}\n"));
            File.WriteAllText(bench.Inside($"rows{rows}.csv"), "t,value\n" + table);
            var model = Model
                .Parse(
                    $"""
                    param p = 0.01 ~ lognormal(0, 1)
                    compartment A = 100
                    flow enter: -> A at p * series("rows{rows}.csv", as = line)
                    flow leave: A -> at 0.01 * A
                    observe y ~ poisson(A)
                    """,
                    bench.Folder
                )
                .Prepare(1, []);
            var plan = ObservedPlan.Compile(model, directions: 1);
            var stops = plan.Observer.Stops(DataBinding.Bind(model, DataFile.Parse($"t,y\n{rows / 2},9\n{rows},9\n")));
            var likelihood = new PathLikelihood(plan, stops);
            var point = KernelBuilder.Seeded([0.01]);
            var slot = new double[plan.Observer.Width];
            var engine = (OdeEngine)plan.Engine.NewEngine();
            engine.Start(point, rows);
            engine.Advance(rows);
            var repeats = 400_000 / rows;
            void Evaluate()
            {
                for (var i = 0; i < repeats; i++)
                    likelihood.Evaluate(point, slot);
            }

            return () => Seconds(Evaluate) * 1e9 / repeats / engine.Steps;
        }

        var best = Best(7, NanosecondsPerStep(20), NanosecondsPerStep(2000));
        Row(
            "A solver step with 20 and 2,000 rows of a series",
            $"{best[0]:F0} ns, {best[1]:F0} ns: {best[1] / best[0]:F2} times the cost",
            "at most 1"
        );
    }

    public static void Stochastic(Bench bench)
    {
        var filter = Best(5, Filter(bench, threads: 1), bench.Peer("stochastic", "seconds_per_filter"));
        Row(
            "A filter of 10,000 particles",
            $"{1e3 * filter[0]:F1} ms; C {1e3 * filter[1]:F1} ms: {filter[1] / filter[0]:F2}×",
            "2.5×, goal 4×"
        );
        var london = Best(3, LondonFilter(bench), bench.Peer("measles", "seconds_per_filter"));
        Row(
            "A london-measles filter of 2,000 particles",
            $"{london[0]:F2} s; C {london[1]:F2} s: {london[1] / london[0]:F2}×",
            "1.5×, goal 4×"
        );
        var events = Best(5, NanosecondsPerEvent(LargeSir, 100), bench.Peer("stochastic", "nanoseconds_per_event"));
        Row("A Gillespie event", $"{events[0]:F1} ns; C {events[1]:F1} ns: {events[1] / events[0]:F2}×", "1×, goal 2×");
    }

    public static void Groups(Bench bench)
    {
        string Write(int groups, bool dense)
        {
            var rows = Enumerable
                .Range(0, groups)
                .Select(i =>
                    string.Join(
                        ',',
                        Enumerable
                            .Range(0, groups)
                            .Select(j =>
                                dense ? (1 + Math.Sin(i * i + 3.7 * j) / 2) / groups
                                : (i - j + groups + 1) % groups <= 2 ? 1 / 3.0
                                : 0
                            )
                    )
                );
            File.WriteAllLines(bench.Inside($"mixing-{groups}-{dense}.csv"), rows);
            File.WriteAllText(
                bench.Inside($"groups-{groups}-{dense}.epi"),
                $"""
                engine gillespie
                group g = 1..{groups}
                param C[g, g] = table("mixing-{groups}-{dense}.csv")
                compartment S[g] = 1995
                compartment I[g] = 5
                compartment R[g] = 0
                flow infection[a in g]: S[a] -> I[a] at 0.5 * S[a] * sum(b in g, C[a, b] * I[b]) / 2000
                flow recovery[a in g]: I[a] -> R[a] at 0.25 * I[a]
                """
            );
            return $"groups-{groups}-{dense}";
        }

        foreach (var engine in (string[])["ode", "gillespie"])
            Row(
                $"200 groups, 40,000 terms, {engine}: text to first row",
                $"{Best(3, () => bench.Brote($"simulate {Write(200, true)}.epi --until 1 --engine {engine}").Seconds)[0]:F2} s",
                "under 2 s"
            );
        foreach (var dense in (bool[])[false, true])
        {
            var best = Best(
                3,
                NanosecondsPerEvent(bench.Example(Write(20, dense)), 20),
                NanosecondsPerEvent(bench.Example(Write(200, dense)), 2)
            );
            Row(
                $"An event, each group meeting {(dense ? "all" : "3")}",
                $"{best[0]:F0} ns with 20 groups, {best[1]:F0} ns with 200",
                dense ? "" : "about the same"
            );
        }
    }

    public static void Fractional(Bench bench)
    {
        Func<double> Solve(int steps, string method)
        {
            var model = bench
                .Example("fractional-seir")
                .WithEngine($"fractional(order = 0.9, step = {Text.Exact(100.0 / steps)}{method})")
                .Prepare(0, []);
            var engine = EnginePlans.Compile(model).NewEngine();
            var point = model.DefaultPoint();
            return () => Seconds(() => Succeed(engine, engine.Start(point, 100) && engine.Advance(100)));
        }

        var best = Best(2, Solve(10_000, ""), Solve(100_000, ""), Solve(100_000, ", method = pece"));
        Row("100,000 steps against 10,000", $"{1e3 * best[1]:F1} ms and {1e3 * best[0]:F1} ms: {best[1] / best[0]:F1} times", "at most 15");
        Row("100,000 steps against direct sums", $"{best[2]:F1} s: {best[2] / best[1]:F0}×", "50×");
    }

    public static Func<double> Filter(Bench bench, int threads)
    {
        const int Repeats = 40;
        var (plan, stops) = BoardingSchool(bench, "binomial(step = 0.25)", directions: 0);
        var filter = new ParticleFilter(plan, stops, 10_000, threads);
        return () =>
            Seconds(() =>
            {
                for (var seed = 0; seed < Repeats; seed++)
                    filter.Run([1.7, 0.48], seed);
            }) / Repeats;
    }

    public static void Succeed(Engine engine, bool done)
    {
        if (!done)
            throw new InvalidOperationException(engine.Failure);
    }

    private static (ObservedPlan Plan, Stop[] Stops) BoardingSchool(Bench bench, string engine, int directions)
    {
        var model = bench.Example("boarding-school").WithEngine(engine).Prepare(0, []);
        var plan = ObservedPlan.Compile(model, directions);
        return (plan, plan.Observer.Stops(DataBinding.Bind(model, DataFile.Load(bench.Inside("boarding-school-1978.csv")))));
    }

    private static Func<double> LondonFilter(Bench bench)
    {
        var problem = Fit.Prepare(bench.Example("london-measles"), DataFile.Load(bench.Inside("london-measles.csv")), null);
        var plan = problem.Plans.Plain;
        var filter = new ParticleFilter(plan, plan.Observer.Stops(problem.Data), 2000);
        return () => Seconds(() => filter.Run(problem.Flat.DefaultPoint(), 1));
    }

    private static Func<double> NanosecondsPerEvent(Model model, int runs)
    {
        var prepared = model.Prepare(0, []);
        var engine = (GillespieEngine)EnginePlans.Compile(prepared).NewEngine();
        var point = prepared.DefaultPoint();
        return () =>
        {
            var events = 0.0;
            return 1e9
                * Seconds(() =>
                {
                    for (var run = 0; run < runs; run++, events += engine.Events)
                        Succeed(engine, engine.Start(point, 1000) && engine.Advance(1000));
                })
                / events;
        };
    }
}
