using Brote.Distributions;
using Brote.Language;
using Brote.Symbolic;

namespace Brote.Models;

/// <summary>Checks a model's statements and writes out its groups. In the result each compartment is one state and each flow one transition.</summary>
internal sealed class ModelBinder
{
    private readonly Source source;
    private readonly ModelSettings settings;
    private readonly ExprPool pool;
    private readonly Problems problems = new();
    private readonly Clock clock;
    private readonly Dictionary<int, Expr?> initials = [];
    private int initialsUnderway;

    public ModelBinder(Source source, ModelSettings settings, ModelFiles files, ExprPool pool)
    {
        this.source = source;
        this.settings = settings;
        this.pool = pool;
        Statements = Parser.ParseModel(source, problems);
        Symbols = new Symbols(Statements, problems);
        var time = Single<TimeStatement>("time");
        var unit = time?.Unit.Text.TrimEnd('s') ?? "day";
        if (!Clock.DaysIn.ContainsKey(unit))
        {
            problems.Add(
                time!.Unit.Place,
                $"There is no unit {Text.Quote(time.Unit.Text)}.{Text.Suggestion(unit, Clock.DaysIn.Keys)} Choose hour, day, week or year."
            );
            unit = "day";
        }
        clock = new Clock(unit, time?.From?.Days ?? settings.Reach.Origin);
        Definitions = new Definitions(Symbols, pool, clock, settings, files, problems);
    }

    public List<Statement> Statements { get; }

    public Symbols Symbols { get; }

    public Definitions Definitions { get; }

    private ExpressionBinder Binder => Definitions.Binder;

    public FlatModel Bind()
    {
        TermCount.Check(Symbols);
        Each<ParamStatement, Expr>((symbol, element) => Definitions.ValueOf(symbol, element, symbol.Declaration.Place));
        if (Definitions.Estimated.Count > Limits.EstimatedParameters)
            throw Definitions
                .Estimated[^1]
                .Symbol.Declaration.Place.Error(
                    $"The model estimates {Text.Count(Definitions.Estimated.Count)} parameters; the limit is {Text.Count(Limits.EstimatedParameters)}."
                );
        var parameters = new List<Parameter>();
        foreach (var (symbol, element) in Definitions.Estimated)
            problems.Try(() => parameters.Add(BindParameter(symbol, element)));
        parameters.AddRange(Definitions.Joint.Parameters());
        var compartments = Symbols
            .OfKind<CompartmentStatement>()
            .SelectMany(symbol => symbol.Elements.Select(element => (symbol, element)))
            .ToArray();
        if (compartments.Length == 0 && !problems.Any)
            problems.Add(
                new Place(source, 0, 0),
                "The model has no compartments. Add one, as in 'compartment S = 1000'; 'brote new' lists examples to start from."
            );

        EngineChoice engine = new OdeChoice();
        int[]? infected = null;
        problems.Try(() => engine = BindEngine() ?? engine);
        problems.Try(() =>
            infected = Single<InfectedStatement>("infected")?.Compartments.SelectMany(NamedCompartments).Distinct().ToArray()
        );
        HashSet<int>? people = null;
        problems.Try(() => people = Single<PopulationStatement>("population")?.Compartments.SelectMany(NamedCompartments).ToHashSet());
        var model = new FlatModel
        {
            Pool = pool,
            Clock = clock,
            Engine = engine,
            Parameters = [.. parameters],
            Lets = [.. Each<LetStatement, Let>(Definitions.Let), .. Definitions.Joint.Lets()],
            Compartments = Each<CompartmentStatement, Compartment>(
                (symbol, element) => new(symbol.ElementName(element), pool.State(symbol.First + element), symbol.Declaration.Place)
            ),
            States = Each<CompartmentStatement, State>(
                (symbol, element) => new(symbol.First + element, Initial(compartments, symbol.First + element))
            ),
            Flows = Each<PassageStatement, Flow>(
                (symbol, element) => new(symbol.ElementName(element), symbol.Name, symbol.Declaration.Place)
            ),
            Transitions = Each<FlowStatement, Transition>(BindFlow),
            Observations = Each<ObserveStatement, Observation>(
                (symbol, element) => Definitions.Timed.InObservation(symbol.ElementName(element), () => BindObservation(symbol, element))
            ),
            Moves = Each<MoveStatement, Move>(BindMove),
            Delays = [.. Definitions.Timed.Delays],
            DrawnSteps = Definitions.Joint.DrawnSteps(),
            Ascending = [.. Definitions.Timed.Ascending],
            WeekdayUse = Definitions.Joint.All.OfType<Weekday>().FirstOrDefault()?.Symbol.Declaration.Place,
            CalendarUse = Definitions.Timed.CalendarUse,
            Series = [.. Definitions.Timed.Spans],
            DeclaredInfected = infected,
            Population = people is null ? null : [.. Enumerable.Range(0, compartments.Length).Select(people.Contains)],
            Corners = Binder.Corners.ToHashSet(),
        };
        problems.ThrowIfAny();
        var steps = Definitions.Joint.All.OfType<Walk>().SelectMany(walk => walk.Steps).ToHashSet();
        return model with
        {
            ObservesWalk =
                steps.Count > 0 && Expr.Nodes(model.Observations.SelectMany(observation => observation.Law.Args)).Exists(steps.Contains),
        };
    }

    /// <summary>Runs a check that can raise model errors, and throws them as the user's.</summary>
    public void Checked(Action check)
    {
        problems.Try(check);
        problems.ThrowIfAny();
    }

    private TStatement? Single<TStatement>(string keyword)
        where TStatement : Statement
    {
        var all = Statements.OfType<TStatement>().ToList();
        if (all.Count > 1)
            problems.Add(all[1].Place, $"The model already has its '{keyword}' line, on line {all[0].Place.Line}. Keep one.");
        return all.FirstOrDefault();
    }

    // One error is enough for a statement, however many elements it has.
    private TResult[] Each<TDeclaration, TResult>(Func<Symbol, int, TResult> bind)
    {
        var results = new List<TResult>();
        foreach (var symbol in Symbols.OfKind<TDeclaration>())
        {
            Definitions.Timed.Subject = symbol.Name;
            problems.Try(() => results.AddRange(symbol.Elements.Select(element => bind(symbol, element))));
        }
        return [.. results];
    }

    private EngineChoice? BindEngine()
    {
        var written = Single<EngineStatement>("engine");
        var engine =
            settings.Network is { } network ? NetworkChoice.Of(network)
            : settings.Engine is { } text
                ? EngineChoice.Bind(Parser.ParseCall(new Source("--engine", text), "an engine"), node => Binder.Bind(node, null), "")
            : written is null ? null
            : EngineChoice.Bind(written.Engine, node => Binder.Bind(node, null), settings.Folder);
        if (engine is not NetworkChoice onNetwork)
            return settings.Weighted || settings.FirstCases.Length > 0
                ? throw new InputException("--weighted and --first-cases apply to the network engine. Choose a network with --network.")
                : engine;
        if (
            settings.Engine is not null
            && onNetwork.File is { } path
            && !File.Exists(path)
            && File.Exists(Path.Combine(settings.Folder, path))
        )
            onNetwork = onNetwork with { File = Path.Combine(settings.Folder, path) };
        return onNetwork with
        {
            Weighted = onNetwork.Weighted || settings.Weighted,
            FirstCases = settings.FirstCases is [] ? onNetwork.FirstCases : settings.FirstCases,
        };
    }

    private IEnumerable<int> NamedCompartments(NameNode name)
    {
        var symbol = Symbols.Require(name, "compartment");
        var whole = name.Indices.All(index => index is NameNode group && Symbols.Groups.ContainsKey(group.Name));
        return (whole ? symbol.Elements : [Binder.Element(symbol, name, null)]).Select(element => symbol.First + element);
    }

    private Parameter BindParameter(Symbol symbol, int element)
    {
        var statement = (ParamStatement)symbol.Declaration;
        Expr Bind(Node node) =>
            Definitions.Select(node, symbol, element) is var value && value.HasOnly(Uses.Fixed)
                ? value
                : throw new ModelError(node.Place, "A prior can use numbers and other parameters, but nothing that changes over time.");
        var prior = Laws.Bind(statement.Prior!, LawUse.Prior, Bind);
        var support = new Distribution(prior.Family, 0, 1).Support;
        var low = prior.Family.IsFlat ? prior.Args[0] : pool.Constant(support.Low);
        var high = prior.Family.IsFlat ? prior.Args[1] : pool.Constant(support.High);
        if (statement.Bounds is var (lowNode, highNode))
        {
            low = low.Is(double.NegativeInfinity) ? Bind(lowNode) : low.Apply(Op.Max, Bind(lowNode));
            high = high.Is(double.PositiveInfinity) ? Bind(highNode) : high.Apply(Op.Min, Bind(highNode));
        }
        return new Parameter(
            symbol.ElementName(element),
            Definitions.Written(symbol, element),
            prior,
            low,
            high,
            statement.Bounds is not null
        );
    }

    // In an initial size, another compartment stands for its own initial size.
    private Expr Initial((Symbol Symbol, int Element)[] compartments, int index)
    {
        var (symbol, element) = compartments[index];
        var node = ((CompartmentStatement)symbol.Declaration).Size;
        if (initials.TryGetValue(index, out var known))
            return known
                ?? throw new ModelError(
                    node.Place,
                    $"The initial size of {Text.Quote(symbol.ElementName(element))} depends on itself. Give the population as a 'param'."
                );
        if (initialsUnderway > Limits.Nesting)
            throw new ModelError(node.Place, $"Initial sizes depend on each other more than {Limits.Nesting} deep, the limit.");
        initials[index] = null;
        initialsUnderway++;
        try
        {
            var size = Definitions.Select(node, symbol, element);
            if (size.Has(Uses.New | Uses.Totals | Uses.Contacts))
                throw new ModelError(node.Place, "An initial size cannot use new, total or contacts.");
            return initials[index] = size.HasOnly(Uses.Fixed)
                ? size
                : new Rewriter(leaf =>
                    leaf.Op == Op.State ? Initial(compartments, leaf.Index)
                    : leaf.Op == Op.Time ? pool.Zero
                    : null
                )[size];
        }
        finally
        {
            initials[index] ??= pool.Zero;
            initialsUnderway--;
        }
    }

    private (int From, int To) Ends(Symbol symbol, Scope? scope)
    {
        var statement = (PassageStatement)symbol.Declaration;
        int End(NameNode? name)
        {
            var index = -1;
            if (name is null)
                return index;
            problems.Try(() =>
            {
                var compartment = Symbols.Require(name, "compartment");
                index = compartment.First + Binder.Element(compartment, name, scope);
            });
            return index;
        }

        var from = End(statement.From);
        var to = End(statement.To);
        return from == to && from >= 0 && symbol.Groups.Length == 0
            ? throw new ModelError(
                statement.To!.Place,
                $"This {(statement is MoveStatement ? "move" : "flow")} ends where it starts. Choose another compartment."
            )
            : (from, to);
    }

    private Expr BindInFlow(Node node, Scope? scope)
    {
        var value = Binder.Bind(node, scope);
        if (value.Has(Uses.Delays))
            throw new ModelError(
                node.Place,
                "A delayed count describes reports, so it belongs in 'observe'. To delay people, send them through a compartment with a wait."
            );
        if (value.Has(Uses.New))
            throw new ModelError(
                node.Place,
                "new(…) counts over a reporting interval, so it belongs in 'observe'. In a flow, use the other flow's rate, or total(…)."
            );
        return value is { IsConstant: true, Value: double.NaN }
            ? throw new ModelError(node.Place, "This is not a number. Look for 0 / 0, or the root or logarithm of a negative.")
            : value;
    }

    private Move BindMove(Symbol symbol, int element)
    {
        var statement = (MoveStatement)symbol.Declaration;
        var scope = symbol.ScopeOf(element);
        var (from, to) = Ends(symbol, scope);
        Expr Time(Node? node) =>
            node is null ? pool.Constant(double.PositiveInfinity)
            : BindInFlow(node, scope) is var time && time.HasOnly(Uses.Fixed) ? time
            : throw new ModelError(node.Place, "The times of a move must be numbers, dates or parameters.");
        if (statement.From is null && statement.IsShare)
            throw new ModelError(statement.Amount.Place, "A share needs a compartment that people leave. For arrivals write 'count N'.");
        var amount = Binder.Bind(statement.Amount, scope);
        if (amount.Has(Uses.New | Uses.Totals | Uses.Contacts))
            throw new ModelError(
                statement.Amount.Place,
                "The size of a move can use compartments, parameters and the time, but not new, total or contacts."
            );
        return new Move(symbol.First + element, from, to, Time(statement.Time), amount, statement.IsShare, statement.Place)
        {
            Every = Time(statement.Every),
            Until = Time(statement.Until),
        };
    }

    private Transition BindFlow(Symbol symbol, int element)
    {
        var statement = (FlowStatement)symbol.Declaration;
        var scope = symbol.ScopeOf(element);
        Expr Bind(Node node) => BindInFlow(node, scope);
        var (from, to) = Ends(symbol, scope);
        if (statement.From is null && (statement.Wait ?? statement.Share) is { } needsSource)
            throw new ModelError(
                needsSource.Place,
                "A waiting time or a share needs a compartment that people leave. For an inflow write '-> X at RATE'."
            );
        if (statement.Wait is { } wait)
        {
            return new Transition(symbol.First + element, from, to, pool.Zero, wait.Place)
            {
                Wait = Laws.Bind(wait, LawUse.Wait, Bind),
                Chance = statement.Chance is { } chance ? Bind(chance) : null,
            };
        }
        return new Transition(symbol.First + element, from, to, Bind(statement.Rate!), statement.Rate!.Place)
        {
            Share = statement.Share is { } share ? Bind(share) : null,
            Noise = statement.Noise is { } noise ? Bind(noise) : null,
        };
    }

    private Observation BindObservation(Symbol symbol, int element)
    {
        var statement = (ObserveStatement)symbol.Declaration;
        Expr Bind(Node node) => Definitions.Select(node, symbol, element);
        var law = statement.Noise is { } noise
            ? Laws.Bind(noise, LawUse.Noise, Bind)
            : new Law(Family.Fixed, [Bind(statement.Value!)], statement.Value!.Place);
        if (statement.Bounds is var (low, high))
            law = Laws.Truncate(law, Bind(low), Bind(high), low.Place.To(high.Place));
        return new Observation(
            symbol.ElementName(element),
            symbol.Name,
            [.. symbol.Groups.Select(group => group.Name).Zip(symbol.Labels(element))],
            law
        )
        {
            Scopes = [.. symbol.Groups.Zip(symbol.Positions(element), (group, position) => new Scope(group.Name, group, position, null))],
        };
    }
}
