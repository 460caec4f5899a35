"""The English of schemas: its abbreviations, its synonyms and its filler."""

from collections import defaultdict

from pgont.enrichment.matcher.words import Words, words

#: How far a synonym can be trusted. Words have more senses than phrases, and a kind is narrower.
PHRASE, WORD, KIND = 0.95, 0.85, 0.8

_ABBREVIATIONS = """
    abbr abbreviation; abbrev abbreviation; acc account; acct account; act actual/active;
    addr address; adr address; adm administrator; admin administrator; agcy agency;
    alt alternate/altitude; amt amount; app application; appt appointment; apt apartment;
    arr arrival; art article; asst assistant; attr attribute; auth author; avail available;
    avg average; bal balance; bday birthday; beg begin; bio biography; bldg building; bus business;
    cal calendar/calories; cap capacity; cat category; ccy currency; cd code; cert certificate;
    chg charge/change; cls class; clr color; cmt comment; cnt count; cntry country; co company;
    comp company; cond condition; conf confirmation/conference; coord coordinates; corp corporation;
    cr credit; crt created; ctry country; cty city; cur currency/current; curr currency/current;
    cust customer; del delivery/deleted; dep departure/department; dept department;
    desc description; descr description; dest destination; dir director/directory; disc discount;
    dist distance/district; div division; dlv delivery; dob date of birth; doc document;
    dod date of death; dr doctor; dsc description; dt date; dte date; dtl detail; dtm date time;
    dttm date time; dur duration; ed edition; edu education; eff effective; elev elevation;
    eml email; emp employee/employment; empl employee; eta expected arrival; evt event;
    exp expiry/experience; ext extension/external; fam family; fl floor; flg flag; fmt format;
    fname first name; freq frequency; fst first; grp group; hdr header; hgt height; hr hour;
    hrs hours; ht height; img image; ind indicator; info information; inst institution;
    instr instruction/instructor; inv invoice/inventory; itm item; kcal calories; lang language;
    lat latitude; lbl label; len length; lic license; lmt limit; ln line; lname last name;
    lng longitude; loc location; lon longitude; long longitude; lst list/last; lvl level;
    max maximum; mbr member; mfg manufacturer; mfr manufacturer; mgr manager; mi middle name;
    mid middle; min minimum/minutes; mins minutes; mname middle name; mob mobile; mod modified;
    ms milliseconds; msg message; mstr master; mth month; nat nationality; nbr number; nm name;
    no number; nr number; num number; ord order; org organization; orig origin/original;
    par parent; pat patient; pay payment; pct percent; pers person; ph phone; phn phone;
    pic picture; pkg package; pmt payment; pob place of birth; pos position; prc price;
    prev previous; prod product; proj project; prov province/provider; pub published/publisher;
    pwd password; pymt payment; qty quantity; rcpt receipt; ref reference; reg registration/region;
    rep representative; req required; res reservation; rgn region; rev review/revision;
    sal salary; sched schedule; sec seconds/section; secs seconds; seq sequence; ser serial;
    src source; st state/street; stat status; std standard; stk stock; str street; sts status;
    subj subject; sup supplier; supp supplier; svc service; sz size; tel telephone;
    temp temperature; thumb thumbnail; tm time; tot total; trans transaction; trx transaction;
    ts time; ttl title/total; txn transaction; txt text; typ type; univ university; uom unit;
    upd updated; uri url; usr user; val value; veh vehicle; ver version; vol volume; wgt weight;
    whs warehouse; wt weight; www website; yr year
"""
#: Each may stand for any other of its group.
_SYNONYMS = """
    first name, given name, forename; last name, family name, surname;
    middle name, additional name; nickname, alias, alternate name, short name, abbreviation;
    salutation, honorific, honorific prefix, courtesy title; gender, sex;
    birth date, birthday, born; death date, died; birth place, birthplace, hometown;
    nationality, citizenship; job title, position, designation, occupation, profession;
    employer, works for; telephone, phone; email, e mail, mail, email address;
    postal code, postcode, zip code, zip; city, town, locality, municipality;
    region, state, province, county, district; country, nation; street address, address line;
    po box, post office box; url, website, web site, homepage, home page, link, web address;
    image, picture, photo, photograph; description, summary, synopsis, abstract;
    price, cost, fee, charge; quantity, count, number; total, sum; salary, wage, pay;
    start, begin, from; end, finish, until, through; modified, updated, changed, edited;
    created, added; published, released, posted, issued; founded, established, formed;
    expires, expiry, expiration, valid through, valid until; duration, length, runtime;
    status, state; category, type, kind, genre; keyword, tag; text, body, content, message;
    comment, note, remark; rating, score, stars; author, writer, creator; slogan, motto, tagline;
    customer, client, buyer, purchaser; seller, vendor, supplier, provider, merchant;
    manufacturer, maker, make; employee, staff, worker, personnel; teacher, instructor, tutor;
    organization, company, firm, business; product, goods, merchandise; order, purchase;
    item, line, detail; reservation, booking; invoice, bill; delivery, shipment, shipping, ship;
    store, shop; movie, film; song, track, recording; car, automobile; place, location, site, venue;
    review, feedback; physician, doctor; drug, medication, medicine; job, vacancy; loan, borrow;
    stock, inventory, on hand; discount, coupon, voucher, promo; part, portion, component;
    topic, subject; capacity, seats; instructions, directions, steps; license, licence; size, area;
    departure, origin; arrival, destination; identifier, id, number, code, reference;
    participant, attendee; chair, chairman, chairperson
"""
#: A word for the general thing, and those for some kinds of it.
_KINDS = {
    "person": """
        actor, agent, applicant, artist, athlete, attendee, author, borrower, buyer, candidate,
        client, coach, contact, customer, director, doctor, donor, driver, employee, guest,
        instructor, manager, member, nurse, owner, participant, passenger, patient, player, pupil,
        resident, speaker, staff, student, subscriber, teacher, tenant, user, visitor, volunteer,
        worker, writer""",
    "organization": """
        agency, carrier, client, company, customer, department, distributor, employer, institution,
        manufacturer, partner, publisher, shipper, sponsor, supplier, vendor""",
    "place": "area, district, location, region, site, territory, warehouse, zone",
    "name": "title, label, caption, heading, full name, display name",
    "description": "note, detail, biography, blurb, remark, about, overview, excerpt",
    "telephone": "mobile, cell, cellphone, landline",
    "image": "avatar, portrait, cover, icon, poster",
    "price": "rate, fare, amount",
    "duration": "milliseconds, seconds, minutes",
    "street address": "street, address",
    "gtin": "ean, upc, barcode",
    "size": "bytes",
}

#: These say how a table is used, and not what it is about.
TABLE_FILLER = frozenset(
    words("tbl tb t dim fact stg vw v master header table information data list lookup record")
)
#: These end the name of a reference.
KEY_WORDS = frozenset({"id", "key", "fk", "reference", "number", "code", "uuid", "sk"})
#: These say how a value is written, so a name loses little without them.
FORMS = KEY_WORDS | frozenset(
    words(
        "text value flag indicator url path file name type iso percent amount level "
        "kg lb cm mm km ft sqm sqft usd eur minutes seconds hours days months unit current"
    )
)
#: A column that is called so says which thing its row is.
LABELS = frozenset({"name", "title", "label", "code", "id", "iso"})


def _entries(text: str, separator: str) -> list[str]:
    return [" ".join(entry.split()) for entry in text.split(separator)]


def _rewritings() -> dict[Words, dict[Words, float]]:
    found: defaultdict[Words, dict[Words, float]] = defaultdict(dict)
    for general, kinds in _KINDS.items():
        for kind in _entries(kinds, ","):
            found[words(kind)][words(general)] = KIND
    for group in _entries(_SYNONYMS, ";"):
        phrases = [words(phrase) for phrase in _entries(group, ",")]
        for phrase in phrases:
            for other in phrases:
                if other != phrase:
                    found[phrase][other] = PHRASE if max(map(len, phrases)) > 1 else WORD
    return dict(found)


#: What each abbreviation may stand for, the likeliest first.
ABBREVIATIONS = {
    short: long.split("/")
    for short, _, long in (entry.partition(" ") for entry in _entries(_ABBREVIATIONS, ";"))
}
#: What may be said in place of a phrase, and how far that can be trusted.
REWRITINGS = _rewritings()
KNOWN_WORDS = frozenset(
    (
        *(word for phrase in REWRITINGS for word in phrase),
        *(word for senses in ABBREVIATIONS.values() for word in words(" ".join(senses))),
        *FORMS,
    )
)
