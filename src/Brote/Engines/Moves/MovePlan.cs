using Brote.Compilation;
using Brote.Models;
using Brote.Symbolic;

namespace Brote.Engines;

/// <summary>The times and sizes of a model's moves, compiled against an engine's layout.</summary>
internal sealed class MovePlan
{
    /// <summary>The slots of each move's times: the first, the time between repeats, and the last.</summary>
    public const int TimesEach = 3;

    /// <param name="model">The model.</param>
    /// <param name="layout">Where the states lie.</param>
    /// <param name="shared">The builder to compile them in, if they are not to have their own.</param>
    public MovePlan(FlatModel model, Layout layout, KernelBuilder? shared = null)
    {
        var pool = model.Pool;
        Model = model;
        Builder = shared ?? new KernelBuilder(pool, model.Inputs, layout.Width - 1);
        FindTimes = Builder.Compile(TimesOf(model), out var times);
        Times = times;
        States = Builder.Reserve(layout.States.Length);
        Now = Builder.Reserve(1);
        // The time is a slot here, since that of a move may be estimated.
        var toSlots = new Rewriter(node =>
            node.Op switch
            {
                Op.State => Builder.Slot(States + layout.OffsetOfState(node.Index)),
                Op.Time => Builder.Slot(Now),
                _ => null,
            }
        );
        Results = Builder.Reserve(1 + model.Moves.Max(move => move.Routes.Length * move.Chances.Length + move.Chances.Length));
        Kernel Compile(Move move)
        {
            Expr[] results = [move.Amount, .. move.Chances, .. model.Engine.IsDeterministic ? PeopleByRoute(model, move) : []];
            Sizes.Add([.. results.Select((value, index) => new Store(Results + index * layout.Width, toSlots[value]))]);
            return Builder.Compile(Sizes[^1]);
        }

        FindSizes = Array.ConvertAll(model.Moves, Compile);
    }

    public FlatModel Model { get; }

    public KernelBuilder Builder { get; }

    public Kernel FindTimes { get; }

    /// <summary>For each move: stores its share or count, the chances of its target's states, and on a deterministic engine the people who take each route.</summary>
    public Kernel[] FindSizes { get; }

    /// <summary>What each of those stores.</summary>
    public List<Store[]> Sizes { get; } = [];

    public int Times { get; }

    public int States { get; }

    public int Now { get; }

    public int Results { get; }

    /// <summary>What <see cref="FindTimes"/> stores.</summary>
    public static IEnumerable<Expr> TimesOf(FlatModel model) => model.Moves.SelectMany(move => new[] { move.Time, move.Every, move.Until });

    /// <summary>Where, among the results of a move, the people who take a route are counted.</summary>
    public static int PlaceOfRoute(Move move, int source, int target) => 1 + (1 + source) * move.Chances.Length + target;

    /// <summary>All that the moves read.</summary>
    public static IEnumerable<Expr> Needs(FlatModel model) =>
        model.Moves.SelectMany(move => PeopleByRoute(model, move).Concat(move.Expressions).Concat(Sources(model, move)));

    private static Expr[] Sources(FlatModel model, Move move) =>
        move.From < 0 ? [] : Array.ConvertAll(move.Routes, routes => model.Pool.State(model.Transitions[routes[0]].From));

    // A count is taken from the stages of its source in proportion.
    private static IEnumerable<Expr> PeopleByRoute(FlatModel model, Move move)
    {
        var sources = Sources(model, move);
        var all = model.Pool.Sum(sources);
        var isEnough = move.Amount.Apply(Op.Less, all);
        Expr Leaving(Expr source) =>
            move.IsShare ? move.Amount * source : Expr.If(isEnough, sources.Length == 1 ? move.Amount : move.Amount * source / all, source);
        return sources.Select(Leaving).DefaultIfEmpty(move.Amount).SelectMany(leaving => move.Chances.Select(chance => chance * leaving));
    }
}
