"""Invented code lists: ICD-10-CM's XML, and each shape of table."""

from tests.formats.damage import Sample

ICD = """<?xml version="1.0" encoding="utf-8"?>
<ICD10CM.tabular>
<version>2031</version>
<chapter><name>19</name><desc>Mishaps (S00-T88)</desc>
  <sectionIndex><sectionRef first="S00" last="S09" id="S00-S09">Head</sectionRef></sectionIndex>
  <section id="S00-S49"><desc>Upper parts</desc></section>
  <section id="S00-S09"><desc>Head</desc>
    <diag><name>S06</name><desc>Inside</desc>
      <sevenChrDef><extension char="A">first visit</extension>
        <extension char="D">later visit</extension></sevenChrDef>
      <notes><note>7th characters D and S do not apply to S06 with 6th character 7</note></notes>
      <diag><name>S06.0</name><desc>Knock</desc>
        <inclusionTerm><note>Bump &amp; bruise</note></inclusionTerm></diag>
      <diag><name>S06.1X7</name><desc>Last knock</desc></diag>
      <diag><name>S06.2</name><desc>Sided</desc>
        <sevenChrDef><extension char="1">left</extension></sevenChrDef></diag>
    </diag></section>
  <section id="T07"><desc>Many (T07)</desc><excludes1><note>one injury (T14)</note></excludes1>
    <diag><name>T07</name><desc>Many</desc>
      <sevenChrDef><extension char="A">first visit</extension></sevenChrDef></diag></section>
</chapter>
</ICD10CM.tabular>
"""
PARENTS = """code,name,parent,description,synonyms
01,Food,,What is eaten,fare|grub
011,"Bread, rolls",01,,
NA,Näsch,011,,
"""
LEVELS = "level\tcode\tname\n1\t31-33\tMaking\n2\t321\tWood\n3\t3211\tSawing\n2\t331\tMetal\n"
STEPS = "id;Level 1;Level 2\n1;Food;\n2;Food;Bread\n3;Toys;Kites\n"
PATHS = """# Shop_Version: 2031-01
1 - Food, Drink
20 - Food, Drink > Bread
3 - Food, Drink > Bread > Rolls - Soft
4 - Toys
5 - Toys > Bread
"""

SAMPLES = [
    Sample("icd10cm-small", "ontology", ICD, "icd10cm"),
    Sample("table-parents", "ontology", PARENTS, "table"),
    Sample("table-levels", "ontology", LEVELS, "table"),
    Sample("table-steps", "ontology", STEPS, "table"),
    Sample("table-paths", "ontology", PATHS, "table"),
]
