//! Seeded CEL expressions over the records of [`super::records`].

use fastrand::Rng;

/// For each sort of value: its name, its leaves, and its compound forms, all split by ` ; `.
///
/// `«x»` is an expression of sort `x`, and `$x` declares a variable of it for the rest of the form.
const GRAMMAR: &[(&str, &str, &str)] = &[
    (
        "o",
        "self ; self ; self ; self ; oldSelf ; self.o",
        "self.lo[«i»] ; self.mo[«s»] ; self.keyed[0] ; self.o.lo[0] ; self.mo.a",
    ),
    (
        "b",
        "true ; false ; «o».b ; has(«o».s) ; has(«o».ms.a) ; «o».i > 0 ; «o».e == 'one' ; self == oldSelf ; \
         self.keyed == oldSelf.keyed ; «o».set == «o».set ; self.free == oldSelf.free",
        "«b» && «b» ; «b» || «b» ; «b» || «b» && «b» ; !(«b») ; («b» ? «b» : «b») ; («b») == («b») ; «s» == «s» ; «s» != «s» ; \
         «s» < «s» ; «i» == «i» ; «i» <= «i» ; «i» > «d» ; «u» >= «i» ; «d» < «d» ; «d» == «d» ; «y» == «y» ; «y» > «y» ; \
         «t» < «t» ; «t» == «t» ; «p» >= «p» ; «ls» == «ls» ; «li» != «li» ; «m» == «m» ; «o» == «o» ; «s» in «ls» ; \
         «i» in «li» ; «s» in «m» ; «x» == «s» ; «x» == «i» ; «x» < «x» ; «x» in «ls» ; type(«x») == string ; \
         type(«p») == google.protobuf.Duration ; «o» != null ; «s».contains(«s») ; «s».startsWith(«s») ; «s».endsWith(«s») ; \
         «s».matches(«r») ; matches(«s», «r») ; «x».matches(«r») ; «ls».all($s, «b») ; «ls».exists($s, «b») ; \
         «li».exists_one($i, «b») ; «m».all($s, «b») ; «lo».all($o, «b») ; «lo».exists($o, «b») ; «lo».all($o, «ls».all($s, «b»)) ; \
         self.lo.all($n, «n».lo.all($o, «n».ls.exists($s, «b»))) ; «x».all($x, «b») ; «ls».all($i, $s, «b») ; \
         «m».exists($s, $s, «b») ; «lo».existsOne($i, $o, «b») ; self.mo.all($s, $o, «b») ; «ls».isSorted() ; «li».isSorted() ; \
         sets.contains(«ls», «ls») ; sets.intersects(«li», «li») ; sets.equivalent(«ls», «ls») ; «os».hasValue() ; «os» == «os» ; \
         «oi» != «oi» ; «o».?b.orValue(«b») ; has(self.?o.s) ; isURL(«url») ; «U» == «U» ; isQuantity(«qty») ; «Q» == «Q» ; «Q» != «Q» ; \
         «Q».isGreaterThan(«Q») ; «Q».isLessThan(«Q») ; «Q».isInteger() ; isIP(«ip») ; ip.isCanonical(«ip») ; «I» == «I» ; \
         «I».isLoopback() ; «I».isUnspecified() ; «I».isGlobalUnicast() ; «I».isLinkLocalUnicast() ; «I».isLinkLocalMulticast() ; \
         isCIDR(«net») ; «C» == «C» ; «C».containsIP(«ip») ; «C».containsIP(«I») ; «C».containsCIDR(«net») ; «C».containsCIDR(«C») ; \
         «F».validate(«s»).hasValue() ; «F».validate(«url») == optional.none() ; «F» == «F» ; isSemver(«ver») ; isSemver(«ver», true) ; \
         «V» == «V» ; «V».isLessThan(«V») ; «V».isGreaterThan(«V») ; bool(«s») ; «ls».includes(«s») ; [] == «ls» ; [[], «li»] == [[«i»]]",
    ),
    (
        "s",
        "«o».s ; «o».s ; «o».e ; «o».namespace ; «o».__namespace__ ; «o».a__dash__b ; «o».ms.a ; '' ; 'a' ; \"ab\" ; 'größe' ; \
         'a,b' ; ' A b ' ; '12' ; 'true' ; r'\\d'",
        "(«s» + «s») ; («b» ? «s» : «s») ; «ls»[«i»] ; «m»[«s»] ; «s».lowerAscii() ; «s».upperAscii() ; «s».trim() ; \
         «s».charAt(«i») ; «s».substring(«i») ; «s».substring(«i», «i») ; «s».replace(«s», «s») ; «s».replace(«s», «s», «i») ; \
         «ls».join() ; «ls».join(«s») ; «ls».min() ; «ls».max() ; «s».find(«r») ; strings.quote(«s») ; string(«i») ; string(«d») ; \
         string(«y») ; string(«t») ; string(«p») ; string(«x») ; string(«I») ; string(«C») ; string(«b») ; «os».orValue(«s») ; \
         «os».value() ; '%s of %d'.format([«s», «i»]) ; '%.2f %x %s'.format([«d», «i», «ls»]) ; '%s %%%s'.format([«m», «p»]) ; \
         '%b %o %X'.format([«i», «u», «s»]) ; '%d'.format([«s»]) ; «s».format([]) ; «U».getScheme() ; «U».getHost() ; \
         «U».getHostname() ; «U».getPort() ; «U».getEscapedPath() ; «U».getQuery()['a'][0] ; «lo»[0].s",
    ),
    (
        "r",
        "'^[a-z]+$' ; 'a|b' ; '[0-9]*' ; '' ; '(?i)A.' ; '\\\\w+' ; '^a' ; «o».e",
        "'(?=a)' ; '[' ; «s» ; 'b$' ; '.' ; ',' ; 'a+' ; '^.{2}'",
    ),
    (
        "i",
        "«o».i ; «o».i ; 0 ; 0 ; 1 ; 1 ; 2 ; 3 ; -1 ; 0x10 ; size(«o».ls)",
        "(«i» + «i») ; («i» - «i») ; («i» * «i») ; («i» / «i») ; («i» % «i») ; -(«i») ; (9223372036854775807 + «i») ; \
         («b» ? «i» : «i») ; size(«s») ; «ls».size() ; size(«m») ; «y».size() ; size(«x») ; «li»[«i»] ; «li».sum() ; «li».min() ; \
         «li».max() ; «s».indexOf(«s») ; «s».indexOf(«s», «i») ; «s».lastIndexOf(«s») ; «s».lastIndexOf(«s», «i») ; \
         «ls».indexOf(«s») ; «li».lastIndexOf(«i») ; «x».indexOf(«s») ; int(«s») ; int(«d») ; int(«u») ; int(«t») ; int(«x») ; \
         «t».getFullYear() ; «t».getMonth() ; «t».getDayOfYear() ; «t».getDayOfMonth() ; «t».getDate('-08:30') ; \
         «t».getDayOfWeek() ; «t».getHours('+05:00') ; «t».getMinutes() ; «t».getMilliseconds() ; «p».getSeconds() ; \
         «p».getHours() ; «p».getMilliseconds() ; «oi».orValue(«i») ; «Q».asInteger() ; sign(«Q») ; «Q».compareTo(«Q») ; «I».family() ; \
         «C».prefixLength() ; «V».major() ; «V».minor() ; «V».patch() ; «V».compareTo(«V») ; size(«lo») ; \
         size(«ls».transformMap($i, $s, «b», «s»)) ; size(«U».getQuery())",
    ),
    ("u", "0u ; 3u", "uint(«i») ; uint(«d») ; («u» - «u») ; («u» * «u») ; uint(«s»)"),
    (
        "d",
        "«o».d ; 0.0 ; 1.5 ; -2.25 ; 1234567.125 ; 1e21 ; 1e-5",
        "(«d» + «d») ; («d» * «d») ; («d» - «d») ; («d» / 4.0) ; double(«i») ; double(«s») ; «Q».asApproximateFloat() ; [«d», «d»].sum()",
    ),
    ("y", "«o».bytes ; b'' ; b'ab' ; b'\\xff'", "bytes(«s») ; («y» + «y»)"),
    (
        "t",
        "«o».time ; «o».day ; timestamp('2024-02-29T23:59:59.5+02:00') ; timestamp('9999-12-31T23:59:59Z') ; timestamp(0)",
        "(«t» + «p») ; («t» - «p») ; («p» + «t») ; timestamp(«i») ; timestamp('2024-02-30T00:00:00Z') ; [«t», «t»].max()",
    ),
    (
        "p",
        "«o».wait ; duration('1h30m') ; duration('-1.5s') ; duration('0')",
        "(«p» + «p») ; («p» - «p») ; («t» - «t») ; duration('1d') ; duration(«s»)",
    ),
    (
        "x",
        "«o».either",
        "dyn(«s») ; dyn(«i») ; dyn(«ls») ; («x» + «x») ; dyn(«o»).s ; dyn(«ls»)[0] ; («b» ? «x» : «s»)",
    ),
    (
        "ls",
        "«o».ls ; «o».ls ; «o».set ; ['a', 'b'] ; ['ab']",
        "[«s», «s»] ; [?«os», «s»] ; («ls» + «ls») ; («b» ? «ls» : «ls») ; «s».split(«s») ; «s».split(«s», «i») ; «s».findAll(«r») ; \
         «s».findAll(«r», «i») ; «ls».filter($s, «b») ; «ls».map($s, «s») ; «lo».map($o, «b», «s») ; «m».map($s, «s») ; \
         «ls».transformList($i, $s, «s») ; «ls».sort() ; «ls».distinct() ; «ls».reverse() ; «ls».slice(«i», «i») ; \
         [«ls», «ls»].flatten() ; «ls».sortBy($s, «s») ; [«os», «os»].unwrapOpt() ; «o».?ls.orValue([])",
    ),
    (
        "li",
        "«o».li ; [1, 2, 3] ; [0]",
        "[«i», «i»] ; («li» + «li») ; «li».map($i, «i») ; «li».filter($i, «b») ; «m».transformList($s, $s, «b», «i») ; lists.range(«i») ; \
         «li».sortBy($i, «i») ; [«li»].flatten(«i») ; optional.unwrap([«oi»]) ; [1, «x»]",
    ),
    (
        "lo",
        "self.lo ; self.keyed ; self.o.lo ; oldSelf.lo",
        "«lo».filter($o, «b») ; (self.keyed + oldSelf.keyed) ; [«o»] ; «lo».sortBy($o, «i»)",
    ),
    ("n", "self.lo[0]", "self.lo[1]"),
    (
        "m",
        "«o».ms ; {'a': 'b'}",
        "{«s»: «s»} ; {?«s»: «os»} ; «m».transformMap($s, $s, «s») ; «m».transformMapEntry($s, $s, {«s»: «s»}) ; («b» ? «m» : {})",
    ),
    (
        "os",
        "«o».?s ; self.?o.s ; optional.none()",
        "optional.of(«s») ; optional.ofNonZeroValue(«s») ; «m»[?«s»] ; «ls»[?«i»] ; «o».?ls[«i»] ; «os».or(«os») ; «ls».first() ; \
         «ls».last() ; «os».optMap($s, «s») ; «oi».optFlatMap($i, «os»)",
    ),
    (
        "oi",
        "«o».?i",
        "optional.of(«i») ; optional.ofNonZeroValue(«i») ; «li»[?«i»] ; «os».optMap($s, «i») ; «os».optFlatMap($s, «oi»)",
    ),
    ("U", "url(«url»)", "url(«url»)"),
    (
        "url",
        "«o».s ; 'https://example.com' ; 'HTTP://u:p@[::1]:80/a b/ü?a=1&a=2&b=%20+#f' ; '/a%2Fb?a' ; 'a/b' ; '//h/p' ; 'mailto:a@b' ; \
         'https://h:x/' ; 'https://a b/' ; 'ftp://h:1:2/%zz' ; 'ftp://h:1:2' ; 'http://[1.2.3.4]/' ; 'http://h#f' ; 'http://h/#%' ; '*' ; ''",
        "«url»",
    ),
    ("Q", "quantity(«qty»)", "«Q».add(«Q») ; «Q».sub(«Q») ; «Q».add(«i») ; «Q».sub(«i»)"),
    (
        "qty",
        "«o».s ; '0' ; '1' ; '1000m' ; '1k' ; '1.5Gi' ; '1536Mi' ; '-0.1' ; '1e3' ; '5E' ; '9Ei' ; '0.0000000001' ; '1.' ; '.5' ; 'Mi' ; \
         '1K' ; '1e' ; '+2n' ; '12345678901234567890' ; '100Ti' ; '1.0' ; ''",
        "«qty»",
    ),
    ("I", "ip(«ip»)", "«C».ip()"),
    (
        "ip",
        "«o».s ; '10.0.0.1' ; '127.0.0.1' ; '0.0.0.0' ; '224.0.0.9' ; '169.254.1.1' ; '255.255.255.255' ; '010.0.0.1' ; '::' ; '::1' ; \
         '2001:db8::1' ; '2001:DB8:0::1' ; 'fe80::1' ; 'fe80::1%eth0' ; 'ff02::1' ; '::ffff:1.2.3.4' ; '::1.2.3.4' ; '1:2:3:4:5:6:7::'",
        "«ip»",
    ),
    ("C", "cidr(«net»)", "«C».masked()"),
    (
        "net",
        "«o».s ; '10.0.0.0/8' ; '10.0.0.1/24' ; '0.0.0.0/0' ; '::/0' ; '2001:db8::1/128' ; '2001:db8::/32' ; '10.0.0.0/33' ; '10.0.0.0/08'",
        "«net»",
    ),
    (
        "F",
        "format.dns1123Label() ; format.dns1123Subdomain() ; format.dns1035Label() ; format.qualifiedName() ; format.labelValue() ; \
         format.dns1123LabelPrefix() ; format.dns1123SubdomainPrefix() ; format.dns1035LabelPrefix() ; format.uri() ; format.uuid() ; \
         format.byte() ; format.date() ; format.datetime()",
        "format.named('uri').value() ; format.named(«s»).orValue(«F»)",
    ),
    ("V", "semver(«ver») ; semver(«ver», true)", "semver(«ver», «b»)"),
    (
        "ver",
        "«o».s ; '1.2.3' ; '1.2.3+b.1' ; '1.2.3-rc.1' ; '1.2.3-rc.a' ; '1.10.0-1' ; 'v01.2' ; '1' ; '1.2.3-01' ; '1.2-a' ; '1.00.03' ; '1.2.3+'",
        "«ver»",
    ),
];

/// What a slip of the hand puts in place of an expression.
const SLIPS: [&str; 8] = [
    "self.missing",
    "s",
    "null",
    "self.typeless",
    "«s».nothing()",
    "[«i», «s»]",
    "(«b»",
    "«s».size",
];

pub struct Writer<'r> {
    pub rng: &'r mut Rng,
    /// One expression in this many is of the wrong sort, or a slip. 0 for none.
    pub slips: u32,
    variables: Vec<&'static str>,
}

impl<'r> Writer<'r> {
    pub fn new(rng: &'r mut Rng, slips: u32) -> Self {
        Self { rng, slips, variables: Vec::new() }
    }

    pub fn rule(&mut self) -> String {
        let depth = self.rng.u32(1..=3);
        self.write("b", depth)
    }

    pub fn message(&mut self) -> String {
        let depth = self.rng.u32(1..=3);
        self.write("s", depth)
    }

    fn write(&mut self, sort: &str, depth: u32) -> String {
        let mut row = GRAMMAR.iter().find(|(name, ..)| *name == sort).unwrap();
        if self.slips > 0 && self.rng.u32(..self.slips) == 0 {
            if self.rng.bool() {
                let slip = self.rng.choice(SLIPS).unwrap();
                return self.fill(slip, 0);
            }
            row = self.rng.choice(GRAMMAR).unwrap();
        }
        // A variable of sort `n` is a record that has a list of records.
        let fits = |own: &str| own == sort || own == "n" && sort == "o";
        let variables: Vec<_> =
            (0..self.variables.len()).filter(|index| fits(self.variables[*index])).collect();
        if let Some(index) = self
            .rng
            .choice(variables)
            .filter(|_| depth == 0 || self.rng.bool())
            .filter(|_| self.rng.u8(..5) > 0)
        {
            return format!("v{index}");
        }
        let is_leaf = depth == 0
            || sort != "b" && self.rng.u8(..3) == 0
            || sort == "o" && self.rng.u8(..4) > 0;
        let forms: Vec<_> = if is_leaf { row.1 } else { row.2 }.split(" ; ").collect();
        let form = self.rng.choice(forms).unwrap();
        self.fill(form, depth.saturating_sub(1))
    }

    fn fill(&mut self, mut form: &'static str, depth: u32) -> String {
        let (mut text, outside) = (String::new(), self.variables.len());
        while let Some(start) = form.find(['«', '$']) {
            text += &form[..start];
            if let Some(hole) = form[start..].strip_prefix('«') {
                let sort;
                (sort, form) = hole.split_once('»').unwrap();
                text += &self.write(sort, depth);
            } else if form[start + 1..].starts_with(char::is_alphabetic) {
                text += &format!("v{}", self.variables.len());
                self.variables.push(&form[start + 1..start + 2]);
                form = &form[start + 2..];
            } else {
                text.push('$');
                form = &form[start + 1..];
            }
        }
        self.variables.truncate(outside);
        text + form
    }
}
